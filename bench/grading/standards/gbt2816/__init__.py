"""GB/T 2816, the product standard of well pumps."""
