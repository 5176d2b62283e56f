"""The command line: it parses, calls and shows. Start at `main`."""
