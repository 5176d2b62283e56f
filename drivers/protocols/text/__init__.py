"""Lines of text, such as SCPI and ADAM commands. Start at `driver`."""
