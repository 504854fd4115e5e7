"""Sizes and a seed become a Sample."""
