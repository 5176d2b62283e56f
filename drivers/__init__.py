"""Talking to instruments. Start at `bus`, then `device` and `profile`."""
