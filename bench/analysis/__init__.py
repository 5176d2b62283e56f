"""The arithmetic of a test: head, shaft power, curves and uncertainty. No I/O. Start at `performance`."""
