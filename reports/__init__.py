"""A result as tables, charts and PDFs. Start at `result.view`."""
