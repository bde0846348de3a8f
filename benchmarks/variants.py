"""Trying other values of the package's constants."""

import json
import re
from contextlib import ExitStack
from unittest.mock import patch


def changed(variant: str, package: str = "sklearn_sdaro") -> ExitStack:
    """Set constants of a package, written as ``module.NAME=1,module.OTHER=2``, for a block."""
    stack = ExitStack()
    for name, value in (change.split("=") for change in re.split(r",(?=[a-z])", variant) if change):
        stack.enter_context(patch(f"{package}.{name}", json.loads(value)))
    return stack
