"""Plan a veterinary survey from a herd register."""
