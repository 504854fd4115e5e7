"""The plan: its model, and reading and writing it."""
