"""The steps that a test is made of. `order` lists them, and `step` says what each declares."""
