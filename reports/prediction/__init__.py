"""A scale-up prediction, as rows, charts and a PDF. Start at `view`."""
