"""Finding a column that gives the target away."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from numpy import ndarray
from scipy.stats import rankdata
from sklearn.base import is_regressor
from sklearn.utils import get_tags

from sklearn_sdaro import _compat
from sklearn_sdaro._labels import encode_labels, on_host
from sklearn_sdaro.fitting.setup import Setup
from sklearn_sdaro.tables.columns import RawTable

# Sorted by a leak, neighbouring rows differ by less than this share of what any two rows do.
# python -m benchmarks auto.leaks has that share for the benchmarks' tables.
_LEAK = 0.015
_FEWEST_CHANGES = 30  # of class, in rows of any order; with fewer, a column may sort them by luck
_MOST_CELLS, _ROWS = 10**6, (200, 5000)  # that are looked at


def find_leaks(setup: Setup, in_time: bool) -> tuple[str | None, ...]:
    """Return the columns that alone all but settle the target; None stands for the rows' order."""
    with suppress(TypeError, ValueError):  # cells or targets that only the user's model can read
        return tuple(name for name, share in unexplained(setup, in_time).items() if share < _LEAK)
    return ()


def unexplained(setup: Setup, in_time: bool) -> dict[str | None, float]:
    """Return the share of the target's variation that is left between each column's neighbours."""
    data, model = setup.data, setup.fitting.estimator
    shape: Any = getattr(data.parsed or data.X, "shape", ())
    is_table = data.parsed or hasattr(data.X, "columns") or isinstance(data.X, ndarray)
    is_column = setup.labels is not None or (is_regressor(model) and data.n_outputs(None) == 1)
    if not (is_table and is_column and len(shape) == 2 and shape[1]):
        return {}
    groups = data.groups  # whose rows may share any column, and the target
    rows = np.arange(shape[0]) if groups is None else np.unique(encode_labels(groups)[1], True)[1]
    rows = np.random.default_rng(0).permutation(rows)[: np.clip(_MOST_CELLS // shape[1], *_ROWS)]
    y, is_value = np.ravel(on_host(_compat.take_rows(data.y, rows))), setup.labels is None
    y = rankdata(y.astype(float)) if is_value else encode_labels(y)[1]

    def steps(values: ndarray) -> float:
        gaps = np.diff(y[np.argsort(values, kind="stable")])
        return float(gaps @ gaps if is_value else np.count_nonzero(gaps) - y.max())

    usual = 2 * len(y) * y.var() if is_value else len(y) - (np.bincount(y) ** 2).sum() / len(y)
    if min(usual, len(y)) < _FEWEST_CHANGES or get_tags(model).input_tags.pairwise:
        return {}
    columns = [*_columns(data, rows), *[(None, rows)] * (not in_time)]
    # In time, a smooth target is close to its neighbours, which forward splits do not get to see.
    clock = setup.timeline.name if setup.timeline else ""
    return {name: steps(values) / usual for name, values in columns if name != clock}


def _columns(data: Any, rows: ndarray) -> Iterator[tuple[str | None, ndarray]]:
    if data.parsed:
        names = (name for name, kind in data.schema.kinds.items() if kind.is_used)
        for name, cells in zip(names, data.parsed.cells, strict=True):
            if (values := next(iter(cells.numbers), cells.codes)) is not None:  # or it is prose
                yield name, values[rows]
    else:
        for column in RawTable.of(_compat.take_rows(data.X, rows)):
            yield column.name, column.codes if column.typed is None else column.typed
