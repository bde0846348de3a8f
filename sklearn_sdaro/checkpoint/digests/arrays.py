"""Python's containers, NumPy's arrays and SciPy's sparse matrices."""

import types
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from sklearn_sdaro.checkpoint.digests.walk import AS_PYTHONS, ATOMS, Raw, Unordered, Walk, handles

_BYTES = 2**22  # of an array that are copied at a time
_ITEMS = 2**14  # of a sequence that are written at a time


def items(values: Sequence[Any]) -> Iterator[Any]:
    """Yield a sequence's values, with runs of plain ones as one part, which is far quicker."""
    for start in range(0, len(values), _ITEMS):
        run = list(values[start : start + _ITEMS])
        if not (kinds := set(map(type, run))).isdisjoint(AS_PYTHONS):
            run = [value.item() if type(value) in AS_PYTHONS else value for value in run]
        if kinds <= ATOMS | AS_PYTHONS:
            yield Raw(repr(run).encode())
        else:
            yield from run


@handles(list, tuple)
def _sequence(values: Sequence[Any], walk: Walk) -> Iterator[Any]:
    yield type(values).__name__
    yield from items(values)


@handles(dict, types.MappingProxyType)
def _mapping(mapping: Any, walk: Walk) -> Iterator[Any]:
    # Order counts, since code that loops over a dict may lay out columns by it.
    yield from ("dict", len(mapping))
    yield from items(list(mapping))
    yield from items(list(mapping.values()))


@handles(set, frozenset)
def _set(members: Any, walk: Walk) -> list[Any]:
    return [type(members).__name__, Unordered(members)]


@handles(bytes, bytearray)
def _bytes(data: Any, walk: Walk) -> list[Any]:
    return [type(data).__name__, Raw(data)]


@handles("numpy.generic")
def _scalar(value: np.generic, walk: Walk) -> list[Any]:
    return ["scalar", np.asarray(value)]


@handles("numpy.dtype")
def _dtype(dtype: np.dtype[Any], walk: Walk) -> list[Any]:
    return ["dtype", str(dtype)]


@handles("numpy.ndarray")
def _array(array: np.ndarray, walk: Walk) -> Iterator[Any]:
    yield from ("array", str(array.dtype), array.shape)
    if isinstance(array, np.ma.MaskedArray):
        yield from (np.ma.getmaskarray(array), array.fill_value)
    elif type(array) not in (np.ndarray, np.memmap):
        yield from (type(array), getattr(array, "__dict__", None))
    plain = np.atleast_1d(np.asarray(array))
    if plain.dtype.names:  # the padding between fields holds whatever was in memory
        yield from (plain[name] for name in plain.dtype.names)
    elif plain.dtype.hasobject:
        yield from items(plain.ravel().tolist())
    elif plain.nbytes:
        step = max(1, _BYTES * len(plain) // plain.nbytes)
        yield from (Raw(plain[i : i + step].tobytes()) for i in range(0, len(plain), step))


@handles("scipy._spbase", "scipy.spmatrix", "scipy.sparray")
def _sparse(matrix: Any, walk: Walk) -> list[Any]:
    rows = matrix.tocsr()
    if not rows.has_canonical_format:  # estimators may sort the indices in place
        rows = rows.copy()
        rows.sum_duplicates()
    positions = [part.astype(np.int64, copy=False) for part in (rows.indices, rows.indptr)]
    return ["sparse", isinstance(matrix, sparse.sparray), rows.shape, rows.data, *positions]
