"""Which candidates come next. Nothing here sees the data."""
