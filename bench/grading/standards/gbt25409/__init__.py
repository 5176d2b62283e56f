"""GB/T 25409, the product standard of small pumps."""
