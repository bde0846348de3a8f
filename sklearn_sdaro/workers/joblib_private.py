"""Every use of joblib's private API.

``Parallel`` takes its tasks from one iterator, which may not wait, and drops them all when one
fails. So we let it set a backend up, and then talk to the backend as it does.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import joblib
import numpy as np
from joblib import Parallel

_TESTED = "1.4 to 1.6"


@contextmanager
def supported() -> Iterator[None]:
    """Name the versions that work, if a block finds joblib changed."""
    try:
        yield
    except (ImportError, AttributeError, TypeError, KeyError) as error:
        raise ImportError(
            f"SDAROSearchCV supports joblib {_TESTED}, and {joblib.__version__} lacks something "
            f"that it needs ({error}). Install one of those versions, or upgrade sklearn-sdaro."
        ) from error


with supported():
    from joblib._memmapping_reducer import TemporaryResourcesManager, get_memmapping_reducers
    from joblib.parallel import BatchedCalls, LokyBackend, eval_expr

__all__ = ["MappedArrays", "as_batch", "eval_expr", "supported"]


@supported()
def as_batch(parallel: Parallel, call: Callable[[], Any]) -> Callable[[], list[Any]]:
    """Wrap a call as a backend expects it."""
    backend = parallel._backend

    @supported()
    def choose_folder() -> None:  # one loky executor serves every Parallel in the process
        if backend._workers is not None:
            backend._workers._temp_folder_manager.set_current_context(parallel._id)

    before_pickling = choose_folder if isinstance(backend, LokyBackend) else None
    return BatchedCalls([(call, (), {})], backend.get_nested_backend(), before_pickling)


class _OneAtATime:
    """Without a lock, one executor could send a file that another is still writing."""

    def __init__(self, reducer: Callable[[Any], Any]) -> None:
        self._reducer, self._lock = reducer, threading.Lock()

    def __call__(self, array: Any) -> Any:
        with self._lock:
            return self._reducer(array)

    def __reduce__(self) -> tuple[Any, ...]:
        return _OneAtATime, (self._reducer,)


class MappedArrays:
    """Reducers that write each large array once, for any number of executors to map."""

    @supported()
    def __init__(self) -> None:
        parallel = Parallel()  # holds what parallel_config has set
        options = getattr(parallel, "_backend_kwargs", None) or parallel._backend_args
        self._folders = TemporaryResourcesManager(options["temp_folder"])
        forward, self.backward = get_memmapping_reducers(
            temp_folder_resolver=self._folders.resolve_temp_folder_name,
            max_nbytes=options["max_nbytes"],
            mmap_mode=options["mmap_mode"],
            unlink_on_gc_collect=False,
        )
        self.forward = dict.fromkeys(forward, _OneAtATime(forward[np.ndarray]))

    @supported()
    def delete(self) -> None:
        """Remove the files."""
        self._folders._clean_temporary_resources(force=True)
