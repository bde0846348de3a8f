"""Our extension of the paper's algorithm, for ``adaptive=True``."""
