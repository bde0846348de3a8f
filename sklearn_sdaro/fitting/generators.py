"""Noticing whether a block of code uses NumPy's or Python's global random generator."""

import pickle
import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sklearn.utils import check_random_state


def _states() -> tuple[Any, Any]:
    return check_random_state(None).get_state(legacy=False), random.getstate()


def _marks() -> list[bytes]:
    return [pickle.dumps(state) for state in _states()]


class _Watch:
    """One for the process, since its threads share the generators."""

    def __init__(self) -> None:
        self._lock, self._watchers = threading.Lock(), 0

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Watch during a block, and then put the generators back as they were."""
        generator = check_random_state(None)
        with self._lock:
            self._watchers += 1
            if self._watchers == 1:
                self._before = _states()
                # Moving them on reveals code that seeds them to the state that they were in.
                generator.random_sample()
                random.random()
                self._marked = _marks()
        try:
            yield
        finally:
            with self._lock:
                self._watchers -= 1
                if not self._watchers:
                    generator.set_state(self._before[0])
                    random.setstate(self._before[1])

    def touched(self) -> bool:
        """Whether a generator has been drawn from or seeded while it was watched."""
        # Beside a fit on one of Dask's threads, Dask itself draws from Python's generator.
        watched = 2 if threading.current_thread() is threading.main_thread() else 1
        return _marks()[:watched] != self._marked[:watched]


GENERATORS = _Watch()
