"""The standards, each in a folder with its tables."""
