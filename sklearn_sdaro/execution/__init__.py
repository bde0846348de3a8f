"""Running fits. Nothing here knows of checkpoints or strategies."""
