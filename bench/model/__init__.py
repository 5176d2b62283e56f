"""The data that every part shares: pump, motor, record and result. Start at `record`."""
