"""Trying other values of the package's constants."""

import json
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from unittest.mock import patch


@contextmanager
def changed(variant: str) -> Iterator[None]:
    """Set constants of the package, written as ``module.NAME=1,module.OTHER=2``, for a block."""
    with ExitStack() as stack:
        for change in filter(None, re.split(r",(?=[a-z])", variant)):
            name, _, value = change.partition("=")
            if not value:
                raise ValueError("write it as module.NAME=value")
            stack.enter_context(patch(f"sklearn_sdaro.{name}", json.loads(value)))
        yield
