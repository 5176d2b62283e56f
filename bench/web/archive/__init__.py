"""The archive's pages and API. Start at `routes`."""
