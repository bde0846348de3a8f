"""The splits of a search that was given none."""

from typing import Any

import numpy as np
from sklearn.model_selection import GroupKFold

from sklearn_sdaro._labels import by_class, encode_labels
from sklearn_sdaro._records import Split

HOLDOUT, FOLDS = 1, 5
# Cells for each second and worker, above which folds would leave time for too few candidates.
# Chosen with python -m benchmarks auto.develop.
_MOST_WORK_FOR_FOLDS = 12_000
_OVERHEAD = 10  # columns' worth of work that a row brings in any case
_HOLDOUT_SHARES, _HOLDOUT_ROWS = (0.02, 0.2), (2500, 10_000)  # each round predicts these rows


def count_splits(n_rows: int, n_columns: float, n_outputs: int, seconds: float) -> int:
    """Return the number of splits that suits a table, and the seconds of all the workers."""
    work = n_rows * (n_columns + _OVERHEAD) * max(n_outputs / 2, 1) / seconds
    return FOLDS if work <= _MOST_WORK_FOR_FOLDS else HOLDOUT


def make_splits(n_rows: int, labels: Any, groups: Any, n_splits: int, seed: int) -> list[Split]:
    """Return shuffled folds, or one holdout. They keep any groups whole, or else are stratified.

    A class with one row cannot be both learnt and tested, so that row is always learnt from.
    """
    few, many = _HOLDOUT_ROWS
    least, most = _HOLDOUT_SHARES
    held_out = min(max(few, least * n_rows), most * n_rows, many)
    n_folds = n_splits if n_splits > 1 else round(n_rows / held_out)
    if groups is not None:
        groups = encode_labels(groups)[1]
        if len(groups) != n_rows or groups.max() == 0:
            raise ValueError(
                f"groups must have a value for each of the {n_rows} rows, and at least two groups."
            )
        folds = GroupKFold(min(n_folds, groups.max() + 1), shuffle=True, random_state=seed % 2**32)
        parts = zip(range(n_splits), folds.split(groups, groups=groups), strict=False)
        return [Split(*split) for _, split in parts]
    order = np.random.default_rng(seed).permutation(n_rows)
    if labels is not None:
        classes = encode_labels(labels)[1]
        order = order[np.bincount(classes)[classes[order]] > 1]
        order = order[by_class(classes[order])]
    if len(order) < 2:
        raise ValueError(
            f"A search needs rows to test on, which n_samples={n_rows} does not leave"
            + ("." if labels is None else ": no class has two. Is y a continuous target?")
        )
    n_folds, fold = min(n_folds, len(order)), np.full(n_rows, -1)
    fold[order] = np.arange(len(order)) % n_folds
    tested = (fold == number for number in range(min(n_splits, n_folds)))
    return [Split(np.flatnonzero(~test), np.flatnonzero(test)) for test in tested]
