"""Words for people, in each language. Start at `message`."""
