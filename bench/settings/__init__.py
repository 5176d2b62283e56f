"""The files that a factory edits: station, catalogue and factory. Start at `station`."""
