"""The pages and the JSON API: they parse, call and show. Start at `app`."""
