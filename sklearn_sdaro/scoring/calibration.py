"""Choosing, from out-of-fold predictions, what makes them suit a metric: a rule, or a shift."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np
from numpy import ndarray
from sklearn import config_context
from sklearn.linear_model import LogisticRegression
from sklearn.utils import resample

from sklearn_sdaro import _compat
from sklearn_sdaro.estimators.rules import Rule, Shift
from sklearn_sdaro.scoring.metric import Metric

# The rows of a class at which its labels count for as much as its calibrated probabilities.
# Chosen with python -m benchmarks auto.rules.
_EVEN_TRUST = 2000
_STEPS = 2.0, 1.0, 0.5, 0.25, 0.12  # in the logarithm of a class's weight
_MOST_TUNED = 10  # classes; with more, the weights are only some power of their shares
_MOST_ROWS, _FOLDS = 20_000, 4
_CLEARLY, _RESAMPLES = 3, 20  # standard errors, and the draws that give one
_SPELT_OUT = 5000  # rows that stand for a table of counts


@np.errstate(all="ignore")
def choose_rule(
    metric: Metric, classes: ndarray, chances: ndarray, codes: ndarray
) -> tuple[Rule | None, float]:
    """Return a rule for out-of-fold probabilities, and how much of its score there is luck.

    There is none unless rules that are chosen on some rows beat the likeliest class on the others.
    """
    rows, on = _sample(len(codes)), partial(_Shifter.on, metric, classes, chances, codes)
    with _quietly():
        whole, folds = on(rows), np.arange(len(rows)) % _FOLDS
        shifts = np.array([on(rows[folds != fold]).best_shifts() for fold in range(_FOLDS)])
        honest = whole.score(shifts[folds])
        if not honest > whole.score(np.zeros(1)):
            return None, 0.0
        best = whole.best_shifts()
        rule = Rule(dict(zip(classes.tolist(), np.exp(best - best.max()).tolist(), strict=True)))
        return rule, max(whole.score(best) - honest, 0.0)


def choose_shift(metric: Metric, values: ndarray, y: ndarray) -> tuple[Shift | None, float]:
    """Return a shift for an out-of-fold quantile, and what it adds to the score of other rows.

    A model fits its own rows too closely, so its quantile is off on new ones. This corrects that as
    Romano, Patterson and Candes (2019) do. There is none unless it adds something.
    """
    order, folds = np.argsort(errors := y - values), np.arange(len(y)) % _FOLDS
    weights = np.asarray(metric.options.get("sample_weight", np.ones(len(y))))

    def quantile(without: int) -> float:
        below = (weights * (folds != without))[order].cumsum()
        return float(
            errors[order[below.searchsorted(metric.options.get("alpha", 0.5) * below[-1])]]
        )

    shifts = np.array([*map(quantile, range(_FOLDS))])
    gain = metric(y, values + shifts[folds]) - metric(y, values)
    return (Shift(quantile(_FOLDS)), float(gain)) if gain > 0 else (None, 0.0)


@np.errstate(all="ignore")
def is_beaten(
    metric: Metric, classes: ndarray, chances: ndarray, rival: ndarray, codes: ndarray
) -> bool:
    """Whether a rival's likeliest classes score clearly above the best rule for some chances."""
    rows = _sample(len(codes))
    ours, theirs = (partial(_Shifter.on, metric, classes, own, codes) for own in (chances, rival))
    with _quietly():
        shifts = ours(rows).best_shifts()
        # Each class keeps its count, as the user's metric may need them all.
        draw = partial(resample, rows, stratify=codes[rows])
        draws = (draw(random_state=seed) if seed else rows for seed in range(1 + _RESAMPLES))
        leads = (theirs(some).score(np.zeros(1)) - ours(some).score(shifts) for some in draws)
        return bool((lead := next(leads)) > 0 and lead > _CLEARLY * np.std([*leads]))


def _sample(n_rows: int) -> ndarray:
    return np.random.default_rng(0).permutation(n_rows)[:_MOST_ROWS]


@contextmanager
def _quietly() -> Iterator[None]:
    with warnings.catch_warnings(), config_context(skip_parameter_validation=True):
        warnings.simplefilter("ignore")  # such as of a class that is never predicted
        yield


class _Shifter:
    """Some rows' logarithms of probabilities, to which a rule adds a shift for each class."""

    def __init__(self, metric: Metric, classes: ndarray, logs: ndarray, codes: ndarray) -> None:
        self._metric, self._classes, self._logs, self._codes = metric, classes, logs, codes

    @classmethod
    def on(
        cls, metric: Metric, classes: ndarray, chances: ndarray, codes: ndarray, rows: ndarray
    ) -> "_Shifter":
        """Take some of the rows, with their weights."""
        own = replace(metric, options=_compat.index_params(codes, dict(metric.options), rows))
        return cls(own, np.array(classes.tolist()), np.log(chances[rows].clip(1e-12)), codes[rows])

    def score(self, shifts: ndarray) -> float:
        """Return the metric on the true labels."""
        chosen = (self._logs + shifts).argmax(axis=1)
        return float(self._metric(self._classes[self._codes], self._classes[chosen]))

    def best_shifts(self) -> ndarray:
        """Start from a power of the classes' shares, and move each class while that helps."""
        n_classes, options = len(self._classes), self._metric.options
        by_row = {name for name, value in options.items() if np.shape(value) == self._codes.shape}
        score = self.score
        if n_classes <= _MOST_TUNED and by_row <= {"sample_weight"}:
            self._likely, score = self._likely_labels(), self._expected
        rarity = -np.log(np.bincount(self._codes, minlength=n_classes) + 1)
        top, best = max(((score(p * rarity), p * rarity) for p in (0, 0.5, 1)), key=lambda s: s[0])
        moves = np.eye(n_classes)[n_classes == 2 :] if n_classes <= _MOST_TUNED else ()
        for move in (way * step * one for step in _STEPS for one in moves for way in (1, -1)):
            while (found := score(best + move)) > top:
                top, best = found, best + move
        return np.asarray(best)

    def _likely_labels(self) -> ndarray:
        """Return each row's weight, spread over the classes that it might have had.

        A rule that is fitted to a few labels follows their luck, and a calibrated curve does not.
        """
        labels = np.eye(len(self._classes))[self._codes]
        weights = np.asarray(self._metric.options.get("sample_weight", np.ones(len(labels))))
        odds, curves = self._logs - np.log1p(1e-12 - np.exp(self._logs)), labels.copy()
        for place in np.flatnonzero(labels.std(axis=0)):
            x, curve = odds[:, [place]], LogisticRegression(C=100, solver="newton-cholesky")
            curve.fit(x, labels[:, place], weights / weights.mean())
            curves[:, place] = curve.predict_proba(x)[:, 1]
        trust = labels.sum(axis=0).min() / (labels.sum(axis=0).min() + _EVEN_TRUST)
        likely = trust * labels + (1 - trust) * curves / curves.sum(axis=1, keepdims=True)
        return np.asarray(likely.T * weights)

    def _expected(self, shifts: ndarray) -> float:
        """Return the metric on those, from the table of true and chosen classes."""
        chosen, size = (self._logs + shifts).argmax(axis=1), len(self._classes)
        counts = np.ravel([np.bincount(chosen, weights, size) for weights in self._likely])
        pairs = self._classes[np.indices((size, size)).reshape(2, -1)]
        options, weights = dict(self._metric.options), counts
        if not self._metric.built_in:  # it may take no weights
            times = np.diff(np.round(_SPELT_OUT * counts.cumsum() / counts.sum()), prepend=0)
            pairs, weights = pairs.repeat(times.astype(int), axis=1), np.ones(_SPELT_OUT)
        if self._metric.built_in or "sample_weight" in options:
            options["sample_weight"] = weights
        return float(replace(self._metric, options=options)(*pairs))
