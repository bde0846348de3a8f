"""Objects packed once, to be opened by many tasks."""

import io
import pickle
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

try:
    import cloudpickle
except ImportError:  # older joblib carries its own copy
    from joblib.externals import cloudpickle

_LARGE = 2**20  # joblib maps arrays of this many bytes into its workers, writing each only once


class Packed:
    """An object as a few flat arrays, in memory.

    joblib pickles a list of texts or a mixed DataFrame again for every task. Packed, it travels
    as arrays do, and its size is known.
    """

    def __init__(self, content: Any, *, copy_views: bool = False) -> None:
        buffer = io.BytesIO()
        packer = _Packer(buffer, protocol=pickle.HIGHEST_PROTOCOL)
        self.arrays: list[np.ndarray] = []
        packer.arrays = self.arrays
        packer.dump(content)
        if copy_views:  # a view would keep all of its base alive, uncounted
            self.arrays = [a if a.flags.owndata else np.array(a, order="K") for a in self.arrays]
        self.rest = np.frombuffer(buffer.getbuffer(), dtype=np.uint8)

    @property
    def nbytes(self) -> int:
        """The memory that it holds."""
        return self.rest.nbytes + sum(array.nbytes for array in self.arrays)

    def open(self, *, copy: bool = False) -> Any:
        """Return the content; with ``copy``, one that shares nothing and may be changed."""
        unpacker = _Unpacker(io.BytesIO(self.rest.data))
        unpacker.arrays = [np.array(a, order="K") for a in self.arrays] if copy else self.arrays
        return unpacker.load()


def packed_size(thing: Any) -> int | None:
    """Return the bytes of an object as it is sent to another process; None if it cannot be."""
    try:
        return Packed(thing).nbytes
    except Exception:  # pickling runs the user's own code
        return None


class Shared(ABC):
    """Stands for an object among a task's arguments, and is opened where the task runs."""

    @abstractmethod
    def open(self) -> Any:
        """Return the object."""


@dataclass(frozen=True, eq=False)
class InMemory(Shared):
    """An object for workers that share our memory."""

    content: Any

    def open(self) -> Any:
        """Return the object itself."""
        return self.content


@dataclass(frozen=True, eq=False)
class Shipped(Shared):
    """An object that travels packed. With ``copy``, each task gets one that it may change."""

    packed: Packed
    copy: bool = False

    def open(self) -> Any:
        """Unpack the object."""
        return self.packed.open(copy=self.copy)


class _Packer(cloudpickle.Pickler):
    arrays: list[np.ndarray]

    def persistent_id(self, thing: Any) -> int | None:
        if type(thing) not in (np.ndarray, np.memmap) or thing.dtype.hasobject:
            return None
        if thing.nbytes <= _LARGE:
            return None
        for i, known in enumerate(self.arrays):
            if known is thing:
                return i
        self.arrays.append(thing)
        return len(self.arrays) - 1


class _Unpacker(pickle.Unpickler):
    arrays: list[np.ndarray]

    def persistent_load(self, index: int) -> np.ndarray:
        return self.arrays[index]
