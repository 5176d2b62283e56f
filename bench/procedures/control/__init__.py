"""Bringing the bench to a point: the start, the valve and the supply. Start at `seeking`."""
