"""Copying a station's work to the central archive. Start at `push`."""
