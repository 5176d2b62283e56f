"""The protocols: each one's requests, framing and decoding."""
