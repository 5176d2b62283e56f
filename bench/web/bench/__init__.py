"""The bench's pages and API, and Stop. Start at `api`."""
