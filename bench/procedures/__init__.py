"""Running tests on a live bench. Start at `daemon`, then `bench` and `runner`."""
