"""Measurements against peers. Run each module from the repository root with ``python -m``."""
