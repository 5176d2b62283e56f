"""Issuing, finding and verifying certificates. Start at `issuing`."""
