"""Backing up, restoring, and telling a data folder from its copy. Start at `making`."""
