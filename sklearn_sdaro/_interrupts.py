"""Letting Ctrl-C through models that would swallow it."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

_SWALLOWED = "Training interrupted by user"  # scikit-learn's networks warn so, and return


@contextmanager
def interruptible() -> Iterator[None]:
    """Raise ``KeyboardInterrupt`` where a fit in the block would return half trained."""
    if threading.current_thread() is not threading.main_thread():  # which alone gets signals
        yield
        return
    with warnings.catch_warnings():
        warnings.filterwarnings("error", _SWALLOWED)
        try:
            yield
        except UserWarning as warning:
            if isinstance(warning.__context__, KeyboardInterrupt):
                raise warning.__context__ from None
            raise
