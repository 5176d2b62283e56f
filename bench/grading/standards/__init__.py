"""The standards, each in a folder with its tables. Start at `finding` and `product`."""
