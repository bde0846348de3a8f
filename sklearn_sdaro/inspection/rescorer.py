"""Scores stored predictions on parts of their rows."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy import ndarray

from sklearn_sdaro import _compat
from sklearn_sdaro.ensemble.blend_scorer import BlendScorer, SplitScorer
from sklearn_sdaro.ensemble.blends import Candidates
from sklearn_sdaro.inspection.findings import TestedRows
from sklearn_sdaro.scoring.metric import Metric

_MANY_ENTRIES = 20_000  # with more, a unit is large enough to be scored by itself


@dataclass(frozen=True)
class Influence:
    """A linear model of some candidates' scores, which gives them on any resample of the units.

    That takes one call of the metric for each unit, where a bootstrap would take a thousand.
    """

    scores: ndarray  # on all the entries together
    effects: ndarray  # a row for each candidate, of what each unit adds to its score
    shares: ndarray  # of the entries' weight, by unit

    def shifts(self, counts: ndarray) -> ndarray:
        """Return how far each score moves in resamples that have each unit so many times."""
        return np.asarray(counts @ self.effects.T / (counts @ self.shares)[:, None])


class Rescorer:
    """Applies a metric to some of the tested rows. ``read`` gives it, for their metadata."""

    def __init__(self, read: Callable[[dict[str, Any]], Metric], tested: TestedRows) -> None:
        self._read, self.tested = read, tested
        self._X = np.empty((len(tested.y), 0))
        self.units = np.unique(tested.unit)
        labelled = tested.classes is not None
        self._examples = np.unique(tested.y, return_index=True)[1] if labelled else None

    def on(self, entries: ndarray, whole: bool = False) -> BlendScorer:
        """Return the scorer of blends on some entries, which may repeat.

        Unless they are a ``whole`` split, a class that they lack is added: many metrics need all.
        """
        tested, pool = self.tested, self.tested.pool
        if self._examples is not None and not whole:
            counts = np.bincount(tested.y[entries], minlength=int(tested.y.max()) + 1)
            entries = np.append(entries, self._examples[counts[tested.y[self._examples]] == 0])
        cuts = pool.cuts[0] if pool.cuts[0].ndim == 1 else pool.cuts[0][:, entries]
        pool = Candidates(pool.forms, [pool.values[0][:, entries]], [cuts], pool.scales)
        y, form = tested.y[entries], pool.forms[0]
        metric = self._read(_compat.index_params(self._X, tested.params, entries))
        classes = form.classes(y if tested.classes is None else tested.classes)
        y = y if tested.classes is None else tested.classes[y]
        return BlendScorer(pool, [SplitScorer(metric, form, y, classes)])

    def entries(self, counts: ndarray) -> ndarray:
        """Return the entries of a resample that has each unit so many times."""
        times = counts[np.searchsorted(self.units, self.tested.unit)]
        return np.arange(len(times)).repeat(times)

    def only(self, candidates: ndarray) -> "Rescorer":
        """Return the same for some of the candidates."""
        pool = self.tested.pool
        parts = [pool.values[0][candidates]], [pool.cuts[0][candidates]], pool.scales[candidates]
        tested = replace(self.tested, pool=Candidates(pool.forms, *parts))
        return Rescorer(self._read, tested)

    def influence(self) -> Influence:
        """Score every candidate without each unit in turn; or on it alone, if units are large."""
        unit, each = self.tested.unit, np.eye(len(self.tested.pool))
        weights = self.tested.params.get("sample_weight")
        shares = np.bincount(unit, None if weights is None else np.asarray(weights))[self.units]
        shares, alone = shares / shares.sum(), len(unit) > _MANY_ENTRIES
        parts = (np.flatnonzero((unit == number) == alone) for number in self.units)
        found = np.hstack([self.on(entries).scores(each) for entries in parts])
        if alone:
            known = np.isfinite(found) * shares
            scores = (np.where(known > 0, found, 0) * known).sum(axis=1) / known.sum(axis=1)
            effects = (found - scores[:, None]) * shares
        else:
            scores = self.on(np.arange(len(unit))).scores(each)[:, 0]
            effects = (scores[:, None] - found) * (1 - shares)
        effects = np.where(np.isfinite(effects), effects, 0)
        return Influence(scores, effects - effects.sum(axis=1, keepdims=True) * shares, shares)
