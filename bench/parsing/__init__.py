"""What every reader of users' files needs: bytes, encodings, TOML, and errors that name the key."""
