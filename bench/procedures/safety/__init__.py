"""Watching the limits, and reaching the safe state. Start at `guard`."""
