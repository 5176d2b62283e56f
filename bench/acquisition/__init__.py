"""Reading the instruments: polling, steadiness and the recorder. Start at `polling`."""
