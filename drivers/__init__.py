"""Talking to instruments. Start at `bus`, which polls each `device` and sets each `output`.

Under them, `conversation` and `pending` match replies with requests, and `line` keeps a port's timing.
What to ask comes from a `profile`, and the bytes from one of the `protocols`.
"""
