"""The questions that the app asks, and how their answers become a plan and back."""
