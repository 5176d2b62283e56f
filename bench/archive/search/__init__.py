"""Finding tests, and all that is known of one. Start at `listing`."""
