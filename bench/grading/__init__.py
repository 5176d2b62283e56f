"""From a test's record to its verdict. No I/O. Start at `evaluate`."""
