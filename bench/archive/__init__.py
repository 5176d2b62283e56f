"""The database of tests and certificates. Start at `archive`, then `schema` and `records`."""
