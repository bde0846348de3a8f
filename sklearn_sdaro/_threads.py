"""Keeping NumPy's matrix products to one thread."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


def one_thread() -> AbstractContextManager[Any]:
    """One is faster on small matrices, and rounds alike on any number of cores."""
    context: AbstractContextManager[Any] = _controller().limit(limits=1, user_api="blas")
    return context
