"""The motor's losses, which give shaft power, and its own tests. Start at `losses`."""
