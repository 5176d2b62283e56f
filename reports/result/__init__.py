"""A result as worded and rounded rows, for terminal, page and PDF alike. Start at `view`."""
