"""What we know of particular models."""
