"""Samples of a split's training rows, for candidates that have no time for them all."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy import ndarray

from sklearn_sdaro._labels import by_class, encode_labels
from sklearn_sdaro._records import Split

_OF_EACH_CLASS = 2  # rows that every sample has
_FEWEST_GROUPS = 10  # with fewer in a sample, it takes some rows of each group instead


class Samples:
    """A search's splits, each of which can be had with fewer training rows and the same test rows.

    A sample keeps the rows' order, has every class in its proportion, and takes groups whole.
    Where all the test rows come after their training rows, it takes the latest.
    """

    def __init__(
        self, splits: Sequence[Split], labels: Any, groups: Any, seed: int, times: Any = None
    ) -> None:
        self.splits, self._labels, self._groups, self._seed = splits, labels, groups, seed
        self._times = times  # of the rows, if their order does not tell
        self._keys: dict[int, ndarray] = {}

    @cached_property
    def in_time_order(self) -> bool:
        """Whether each split is tested on rows that come after those that it is trained on."""
        ordered = (s.train.max(initial=-1) < s.test.min(initial=2**62) for s in self.splits)
        return self._times is not None or all(ordered)

    def times(self, rows: ndarray) -> ndarray:
        """Return numbers that rise with the time of some rows."""
        return rows if self._times is None else np.asarray(self._times[rows])

    def latest(self, n_rows: int) -> ndarray:
        """Return a sample of all the rows, tested or not."""
        whole = Split(np.arange(len(self._classes)), np.arange(0))
        return Samples([whole], self._labels, None, self._seed, self._times).split(0, n_rows).train

    @cached_property
    def largest(self) -> int:
        """The last of the splits that have the most training rows."""
        return max(range(len(self.splits)), key=lambda s: (len(self.splits[s].train), s))

    def split(self, number: int, n_rows: int | None) -> Split:
        """Return a split with about so many training rows; with None, whole."""
        train, test = self.splits[number]
        if n_rows is None or n_rows >= len(train):
            return self.splits[number]
        if number not in self._keys:
            self._keys = {number: self._by_row(train)}  # one at a time, as each is a row's size
        keys = self._keys[number]
        chosen = keys <= max(np.partition(keys, n_rows)[n_rows], 0)
        if self._groups is not None and not self.in_time_order:
            groups = self._group_codes[train]
            luck = np.random.default_rng(self._seed).random(groups.max() + 1)[groups]
            whole = luck < np.partition(luck, n_rows)[n_rows]
            if len(np.unique(groups[whole])) >= _FEWEST_GROUPS:
                absent = ~np.isin(self._classes[train], self._classes[train[whole]])
                chosen = whole | np.isin(groups, groups[absent & (keys <= 0)])
        return Split(train[chosen], test)

    @cached_property
    def _classes(self) -> ndarray:
        """Each row's class as a number; all 0 where there are none."""
        n_rows = 1 + max(rows.max(initial=0) for split in self.splits for rows in split)
        n_rows = n_rows if self._times is None else len(self._times)
        return np.zeros(n_rows, int) if self._labels is None else encode_labels(self._labels)[1]

    @cached_property
    def _group_codes(self) -> ndarray:
        return encode_labels(self._groups)[1]

    def _by_row(self, train: ndarray) -> ndarray:
        """Return each row's place in its class, as a share. A sample takes the lowest."""
        order = np.random.default_rng(self._seed).permutation(len(train))
        order = np.argsort(-self.times(train)) if self.in_time_order else order
        classes = self._classes[train]
        order = order[by_class(classes[order])]
        counts = np.bincount(classes)
        places = np.arange(len(train)) - (np.cumsum(counts) - counts)[classes[order]]
        keys = np.empty(len(train))
        keys[order] = np.where(places < _OF_EACH_CLASS, 0, places / counts[classes[order]])
        return keys
