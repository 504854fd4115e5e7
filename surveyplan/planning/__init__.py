"""A plan and its Frame become Sizes."""
