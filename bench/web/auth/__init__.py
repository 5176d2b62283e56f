"""Logins, roles and users. Start at `access`."""
