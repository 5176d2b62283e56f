"""GB 32030: the energy grade of a submersible pump."""
