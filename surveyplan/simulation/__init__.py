"""What a design achieves on its frame."""
