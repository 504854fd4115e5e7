"""A register file becomes a Frame, or a list of what is wrong with it."""
