"""The browser app: a thin door on the functions that the command line uses."""
