"""Running tasks: the scheduler, the backends and their pools. They know nothing of models."""
