"""Results, predictions and lists as the terminal shows them. Start at `result`."""
