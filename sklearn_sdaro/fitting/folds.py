"""The splits of a search that was given none."""

import heapq
from itertools import pairwise
from typing import Any

import numpy as np
from numpy import ndarray

from sklearn_sdaro._labels import by_class, encode_labels
from sklearn_sdaro._records import Split

HOLDOUT, FOLDS = 1, 5
# Cells for each second and worker, above which folds would leave time for too few candidates.
# Chosen with python -m benchmarks auto.develop.
_MOST_WORK_FOR_FOLDS = 12_000
_OVERHEAD = 10  # columns' worth of work that a row brings in any case
_HOLDOUT_SHARES, _HOLDOUT_ROWS = (0.02, 0.2), (2500, 10_000)  # each round predicts these rows
_HOLDOUT_SLACK = 0.1  # the share of its rows by which whole groups may overfill a holdout
PERIODS = 3  # in place of folds, where the rows are in time
_PERIOD, _TESTED = 0.2, 0.6  # the largest share of the rows in one, and in all of them
_LEARNT = -1  # in place of a fold's number


def count_splits(n_rows: int, n_columns: float, n_outputs: int, seconds: float) -> int:
    """Return the number of splits that suits a table, and the seconds of all the workers."""
    work = n_rows * (n_columns + _OVERHEAD) * max(n_outputs / 2, 1) / seconds
    return FOLDS if work <= _MOST_WORK_FOR_FOLDS else HOLDOUT


def make_splits(
    n_rows: int, labels: Any, groups: Any, n_splits: int, seed: int, weights: Any = None
) -> list[Split]:
    """Return shuffled, stratified folds that keep any groups whole, or one such holdout.

    Rows of weight 0 are never tested, and neither are those without which a class would not be
    learnt. There are fewer folds if that lets each test two classes.
    """
    rows = np.arange(n_rows) if weights is None else np.flatnonzero(np.asarray(weights) > 0)
    classes = np.zeros(n_rows, int) if labels is None else encode_labels(labels)[1]
    groups = np.arange(n_rows) if groups is None else encode_labels(groups)[1]
    units = _Units(np.unique(groups[rows], return_inverse=True)[1], classes[rows], seed)
    if len(units.order) < 2:
        raise ValueError(
            f"A search needs rows to test on, which n_samples={n_rows} does not leave"
            + ("." if labels is None else ": no class has two. Is y a continuous target?")
        )
    few, many = _HOLDOUT_ROWS
    least, most = _HOLDOUT_SHARES
    held_out = min(max(few, least * len(rows)), most * len(rows), many)
    if n_splits > 1:
        counts = range(min(n_splits, len(units.order)), 1, -1)
        folds = next(filter(units.can_be_scored, map(units.folds, counts)), None)
        folds = units.folds(counts[0]) if folds is None else folds
    elif units.are_rows:
        folds = units.with_two_classes(units.folds(round(len(rows) / held_out)) == 0)
    else:
        folds = units.with_two_classes(units.holdout(held_out))
    splits = []
    for number in np.unique(folds[folds != _LEARNT]):
        test = rows[folds[units.of_row] == number]
        tested = np.bincount(groups[test], minlength=n_rows)[groups] > 0
        # A class that has no weight anywhere stays in training, so that all models list it.
        weighty = np.bincount(classes[rows], minlength=n_rows)[classes] > 0
        splits.append(Split(np.flatnonzero(~(tested & weighty)), test))
    return splits


def forward_splits(times: ndarray, labels: Any, n_splits: int, weights: Any) -> list[Split]:
    """Return splits that each test a period, and learn from all before it; none if none can.

    There are fewer periods, or a longer one, if that gives each side two classes.
    """
    ordered, counts = np.sort(times), np.ones(len(times)) if weights is None else weights
    values = np.arange(len(times)) if labels is None else encode_labels(labels)[1]
    tries = [(n, min(n * _PERIOD, _TESTED)) for n in range(n_splits, 0, -1)] + [(1, _TESTED)]
    for count, share in tries:
        places = (len(times) * np.linspace(1 - share, 1, count + 1)[:-1]).astype(int)
        ends, splits = [*np.unique(ordered[places].clip(1)), np.inf], []
        for start, end in pairwise(ends):
            test = np.flatnonzero((start <= times) & (times < end) & (counts > 0))
            thinned = test[:: len(test) // _HOLDOUT_ROWS[1] + 1]
            splits.append(Split(np.flatnonzero(times < start), thinned))
        if all(len(np.unique(values[rows])) > 1 for split in splits for rows in split):
            return splits
    return []


class _Units:
    """The rows or groups that are dealt out. A dealing gives each a fold's number, or `_LEARNT`."""

    def __init__(self, of_row: ndarray, classes: ndarray, seed: int) -> None:
        self.of_row, self._classes, self._sizes = of_row, classes, np.bincount(of_row)
        self.are_rows = len(self._sizes) == len(of_row)
        by_rarity = np.argsort(np.bincount(classes), kind="stable")
        rarest = np.full(len(self._sizes), len(by_rarity))
        np.minimum.at(rarest, of_row, np.argsort(by_rarity)[classes])
        self._strata = by_rarity[rarest]
        order = np.random.default_rng(seed).permutation(len(self._sizes))
        testable = order[~self._alone_with_a_class(np.arange(len(order)))[order]]
        # Where nearly every group has a class of its own, some test is better than none.
        self.order = order if len(testable) < 2 and not self.are_rows else testable

    def folds(self, n_folds: int) -> ndarray:
        """Deal each class's units in turn, the largest first, to the fold that has least of it."""
        order, folds = self.order, np.full(len(self._sizes), _LEARNT)
        if self.are_rows:  # for which that is a rotation
            folds[order[by_class(self._strata[order])]] = np.arange(len(order)) % n_folds
            return self._learning_every_class(folds)
        order = order[np.lexsort([-self._sizes[order], self._strata[order]])]
        loads = [(0, 0, fold) for fold in range(n_folds)]  # rows of this stratum, and of all
        for stratum in np.split(order, np.flatnonzero(np.diff(self._strata[order])) + 1):
            loads = sorted((0, total, fold) for _, total, fold in loads)
            for unit, size in zip(stratum.tolist(), self._sizes[stratum].tolist(), strict=True):
                own, total, folds[unit] = loads[0]
                heapq.heapreplace(loads, (own + size, total + size, loads[0][2]))
        return self._learning_every_class(folds)

    def holdout(self, n_rows: float) -> ndarray:
        """Mark units, taken at random from those that still fit, with about so many rows."""
        tested, room = np.zeros(len(self._sizes), bool), n_rows
        for unit in self.order.tolist():
            if self._sizes[unit] <= room + _HOLDOUT_SLACK * n_rows:
                tested[unit], room = True, room - self._sizes[unit]
            if room <= 0:
                break
        if not tested.any():
            tested[self.order[self._sizes[self.order].argmin()]] = True
        return tested

    def with_two_classes(self, tested: ndarray) -> ndarray:
        """Return the dealing of a holdout. If it has one class, it gets a unit with another."""
        present = np.unique(self._classes[tested[self.of_row]])
        if len(present) == 1:
            others = self.order[np.isin(self.order, self.of_row[self._classes != present[0]])]
            tested[others[np.argsort(self._sizes[others], kind="stable")[:1]]] = True
        return self._learning_every_class(np.where(tested, 0, _LEARNT))

    def can_be_scored(self, folds: ndarray) -> bool:
        """Whether each fold tests two classes, as AUC needs; without classes, two rows, for R²."""
        by_row = folds[self.of_row]
        values = self._classes if self._classes.any() else np.arange(len(by_row))
        return all(len(np.unique(values[by_row == n])) > 1 for n in range(folds.max() + 1))

    def _learning_every_class(self, folds: ndarray) -> ndarray:
        safer = np.where(self._alone_with_a_class(folds), _LEARNT, folds)
        return safer if (safer != _LEARNT).any() else folds

    def _alone_with_a_class(self, places: ndarray) -> ndarray:
        """Mark the units that hold a class, all of whose rows are in one place."""
        by_row, some = places[self.of_row], np.empty(self._classes.max(initial=0) + 1, int)
        some[self._classes] = by_row
        elsewhere = np.bincount(self._classes, by_row != some[self._classes])
        return np.bincount(self.of_row, elsewhere[self._classes] == 0) > 0
