"""The archive's pages and API. Start at `search`, then `details`."""
