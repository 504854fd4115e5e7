"""Paths as a plan writes them."""

from pathlib import Path


def path_from(folder: Path, name: str) -> Path:
    """A backslash separates folders on every system."""
    return folder / name.replace("\\", "/")
