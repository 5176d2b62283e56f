"""GB/T 12785: acceptance of the pump and of its motor. Start at `acceptance`."""
