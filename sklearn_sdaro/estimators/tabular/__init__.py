"""``default_models``: models that take a table as it comes from ``read_csv``."""
