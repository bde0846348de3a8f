"""Imports that only an extra provides."""

from importlib import import_module
from typing import Any


def import_matplotlib(module: str) -> Any:
    """Import a module of matplotlib, or say which extra brings it."""
    try:
        return import_module(f"matplotlib.{module}")
    except ImportError as error:
        raise ImportError(
            "Plots need matplotlib. Install the plot extra: pip install '.[plot]' in a checkout."
        ) from error
