"""The steps that a test is made of."""
