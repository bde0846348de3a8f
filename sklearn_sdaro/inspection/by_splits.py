"""What the splits' scores alone say about a search's choice."""

import math
from collections.abc import Sequence

import numpy as np
from numpy import ndarray

from sklearn_sdaro._records import Split
from sklearn_sdaro.inspection.findings import Findings
from sklearn_sdaro.inspection.noise import MOST_LUCK, Noisy


def left_out_scores(table: ndarray, repeats: ndarray | None) -> ndarray:
    """Return, for each split, the score of the row that is best on the others.

    Of repeated folds only the same repeat chooses, since the rest have the split's own rows.
    """
    numbers = np.zeros(table.shape[1], int) if repeats is None else repeats
    found, whole = np.empty(len(numbers)), table.sum(axis=1)
    for number in np.unique(numbers):
        splits = np.flatnonzero(numbers == number)
        total = table[:, splits].sum(axis=1) if len(splits) > 1 else whole
        for split in splits:
            merit = total - table[:, split]
            found[split] = table[np.isclose(merit, merit.max(), 1e-12, 0), split].mean()
    return found


def leave_one_split_out(table: ndarray, chosen: ndarray, findings: Findings) -> Noisy:
    """Return what to expect of the ``chosen`` scores, which were picked from a table's rows."""
    leaders = table[np.argsort(-table.mean(axis=1))[: len(table) // 4 + 1]]
    least = leaders[0] - MOST_LUCK * np.median(leaders.std(axis=1, ddof=1))
    found = Noisy.over_splits(np.maximum(left_out_scores(table, findings.repeats), least), findings)
    optimism = max(float(chosen.mean()) - found.value, 0.0)  # which is as unsure as it is large
    return Noisy(float(chosen.mean()) - optimism, math.hypot(found.error, optimism), found.df)


def number_repeats(splits: Sequence[Split], n_rows: int) -> ndarray:
    """Give the same number to successive splits, until one tests a row again."""
    last, numbers = np.full(n_rows, -1), [0]
    for split in splits:
        numbers.append(numbers[-1] + bool((last[split.test] == numbers[-1]).any()))
        last[split.test] = numbers[-1]
    return np.array(numbers[1:])
