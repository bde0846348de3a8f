"""Finding rows that are copies of each other, as after a join or oversampling.

A model that is tested on copies of its training rows is rewarded for memory. Rows that are equal
by chance, as in a table of a few categories, are left apart: new rows will repeat them too.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from sklearn_sdaro import _compat
from sklearn_sdaro._labels import encode_labels, on_host
from sklearn_sdaro.tables.columns import MOST_COLUMNS, RawTable

_CHANCE = 0.05  # twins that a row would have by luck, below which its twins are taken for copies
_AGREEING = 0.9  # of the sets of copies must have one target, or they are separate observations
_FEWEST_DISTINCT = 5  # times the rows, which the square of the distinct ones has to reach
_COUNTED_ROWS = 5000  # from which the frequencies of values are taken
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def groups_with_copies(X: Any, y: Any, groups: Any) -> Any:
    """Return groups that keep copies together too; ``groups`` itself if there are no copies."""
    if (first := _first_copies(X, y)) is None:
        return groups
    if groups is None:
        return first
    codes = encode_labels(groups)[1]
    links = sparse.coo_matrix((np.ones(len(codes)), (codes, codes[first])), (codes.max() + 1,) * 2)
    n_joined, joined = connected_components(links, directed=False)
    # Copies that tie most of the groups together would leave nothing to test on.
    usable = n_joined <= codes.max() and 2 * np.bincount(joined[codes]).max() <= len(codes)
    return joined[codes] if usable else groups


def _first_copies(X: Any, y: Any) -> ndarray | None:
    """Return for each row the first of its copies, if any row has one."""
    n_rows = _compat.count_rows(X)
    if not n_rows or not (sparse.issparse(X) or isinstance(X, list | tuple) or _is_array(X)):
        return None  # only the model knows how to read it
    if (keys := _keys(_telling_columns(X, n_rows), n_rows)) is None:
        return None
    _, firsts, sets, sizes = np.unique(keys, True, True, True)
    if len(firsts) ** 2 < _FEWEST_DISTINCT * n_rows:  # a list of cases, which is there to be learnt
        return None
    copied = sizes > 1
    copied[copied] = _twins_by_luck(X, n_rows, firsts, firsts[copied]) < _CHANCE
    first = np.where(copied[sets], firsts[sets], np.arange(n_rows))
    differs = np.zeros(n_rows, bool)
    for values, _ in _columns(y) if y is not None else ():
        differs |= values != values[first]
    n_mixed = len(np.unique(first[differs]))
    return first if n_mixed < (1 - _AGREEING) * copied.sum() else None


def _keys(columns: Iterator[ndarray], n_rows: int) -> ndarray | None:
    """Return a hash of each row; None as soon as the rows are seen to be all distinct."""
    keys = np.zeros(n_rows, np.uint64)
    for count, values in enumerate(columns, 1):
        keys = (keys ^ (keys >> np.uint64(29)) ^ values ^ (values >> np.uint64(32))) * _MIXER
        if count.bit_count() == 1 and _are_distinct(keys):  # at 1, 2, 4... as a look takes a sort
            return None
    return None if _are_distinct(keys) else keys


def _twins_by_luck(X: Any, n_rows: int, distinct: ndarray, rows: ndarray) -> ndarray:
    """Return how many twins each of some rows would have, if the columns were independent."""
    counted = np.sort(distinct)[:: len(distinct) // _COUNTED_ROWS + 1]
    own, twins = np.isin(rows, counted), np.full(len(rows), float(n_rows))
    for values in _telling_columns(X, n_rows):
        known, wanted = np.sort(values[counted]), values[rows]
        others = known.searchsorted(wanted, "right") - known.searchsorted(wanted) - own
        twins *= others / len(counted)
        if twins.max(initial=0) < _CHANCE:
            break
    return twins


def _telling_columns(X: Any, n_rows: int) -> Iterator[ndarray]:
    """Leave out the columns that number or name the rows, which a join may give copies afresh."""
    for values, may_be_names in _columns(X):
        if not (may_be_names and _are_distinct(values[:_COUNTED_ROWS]) and _are_distinct(values)):
            yield values


def _columns(X: Any) -> Iterator[tuple[ndarray, bool]]:
    """Yield each column as bits that are equal where its cells are; and if it is text or whole."""
    if sparse.issparse(X):
        X = X @ np.random.default_rng(0).random((X.shape[1], 1))
    if not (hasattr(X, "columns") or (isinstance(X, list | tuple) and isinstance(X[0], Mapping))):
        X = on_host(X) if _is_array(X) else np.array(X, dtype=object)
        X = X.reshape(len(X), -1)[:, :MOST_COLUMNS]
    for column in RawTable.of(X):
        is_numeric = column.typed is not None and column.typed.dtype.kind in "biuf"
        values = np.asarray(column.typed if is_numeric else column.codes, float)
        values = np.nan_to_num(values, nan=np.pi) + 0.0  # as -0.0 equals 0.0
        yield values.view(np.uint64), not (values[:_COUNTED_ROWS] % 1).any()


def _is_array(X: Any) -> bool:
    return hasattr(X, "__array__") or hasattr(X, "__dlpack__")


def _are_distinct(values: ndarray) -> bool:
    ordered = np.sort(values)
    return bool((ordered[1:] != ordered[:-1]).all())
