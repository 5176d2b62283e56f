"""Tests read from users' files, and tables exported to them. Start at `loading`."""
