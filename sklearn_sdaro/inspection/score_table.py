"""A fitted search's results for one metric, in the form that inspection needs."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from itertools import count, takewhile
from typing import Any

import numpy as np
from numpy import ndarray
from sklearn.exceptions import NotFittedError
from sklearn.metrics import get_scorer

from sklearn_sdaro._text import for_terminal
from sklearn_sdaro.estimators.wrappers import is_choice
from sklearn_sdaro.inspection.findings import is_automatic
from sklearn_sdaro.scoring.metric import Metric
from sklearn_sdaro.scoring.scorer import Scorer
from sklearn_sdaro.space import Categorical, Real
from sklearn_sdaro.space.branches import Branch
from sklearn_sdaro.space.cube import Space
from sklearn_sdaro.space.dimension import Dimension, identity, is_number, plain

_LONGEST_LABEL = 60
_LOG_RATIO = 30


@dataclass(frozen=True)
class ScoreTable:
    """One entry a candidate. The score is an estimate if it was pruned, and NaN if it failed."""

    metric: str
    space: Space
    params: list[dict[str, Any]]
    scores: ndarray
    pruned: ndarray
    splits: ndarray  # one column a split
    best: int
    about: Metric

    @classmethod
    def of(cls, search: Any, metric: str | None) -> "ScoreTable":
        """Read a search, or the results of `load_checkpoint`; by default, the optimised metric."""
        results = results_of(search)
        metrics = [k.removeprefix("mean_test_") for k in results if k.startswith("mean_test_")]
        if metric is None:
            objective, refit = (getattr(search, name, None) for name in ("objective", "refit"))
            listed = objective if isinstance(objective, list | tuple) else [objective]
            named = (*listed, getattr(refit, "metric", refit))
            metric = next((name for name in named if name in metrics), metrics[0])
        if metric not in metrics:
            raise ValueError(f"metric must be one of {metrics}; got {metric!r}.")
        scores, params = np.array(results[f"mean_test_{metric}"], float), list(results["params"])
        if not len(scores):
            raise ValueError("No candidate of this search has ended yet.")
        pruned = np.asarray(results.get("pruned", np.zeros(len(scores), dtype=bool)))
        names = takewhile(results.__contains__, (f"split{i}_test_{metric}" for i in count()))
        splits = np.transpose([results[name] for name in names])
        sampled = np.asarray(results.get("sample_rows", np.zeros(len(scores)))) > 0
        top = int(np.argmin(results[f"rank_test_{metric}"]))
        with np.errstate(invalid="ignore"):
            gaps = splits - splits[top]  # the splits run may be easy or hard ones
        for i in np.flatnonzero(pruned & np.isfinite(gaps).any(axis=1)):
            scores[i] = np.nanmean(splits[top]) + np.nanmean(gaps[i])
        if sampled.any():
            scores[sampled] = results[f"sample_test_{metric}"][sampled]
        if "n_resources" in results:  # of successive halving, whose early rounds are partial
            pruned = np.asarray(results["n_resources"] < max(results["n_resources"]))
        scores[results["mean_score_time"] == 0] = np.nan  # never scored: it holds error_score
        branches = getattr(search, "space_", None)
        branches = _spanned(params) if branches is None else branches
        space = Space(branches if isinstance(branches, list) else [branches])
        best = int(getattr(search, "best_index_", top))
        about = metric_of(search, metric, {})
        return cls(metric, space, params, scores, pruned & ~np.isnan(scores), splits, best, about)

    @classmethod
    def as_chosen(cls, search: Any, metric: str | None) -> "ScoreTable":
        """Read a search by the metric that chose its best row; or with the best by another."""
        refit = getattr(search, "refit", None)
        named = getattr(search, "multimetric_", False) and isinstance(refit, str)
        table = cls.of(search, refit if named else None)
        if metric in (None, table.metric):
            return table
        table = cls.of(search, metric)
        return replace(table, best=int(np.argmin(results_of(search)[f"rank_test_{metric}"])))

    @property
    def in_parts(self) -> "ScoreTable":
        """The same, with a parameter for each range that stands inside a value."""
        params = [self.space.in_parts(row) for row in self.params]
        return replace(self, space=Space(self.space.leaves), params=params)

    @property
    def top(self) -> int:
        """The complete row with the highest score, which a callable ``refit`` may pass over."""
        scores = np.nan_to_num(self.complete_scores, nan=-np.inf)
        return int(scores.argmax()) if scores.max() > scores[self.best] else self.best

    @property
    def complete_scores(self) -> ndarray:
        """The scores of the candidates that could win, and NaN for the others."""
        return np.where(self.pruned, np.nan, self.scores)


def metric_of(search: Any, key: str, params: dict[str, Any]) -> Metric:
    """Read one of a fitted search's metrics, for rows that have some metadata."""
    given, scoring, model = (getattr(search, n, None) for n in ("scorer_", "scoring", "estimator"))
    rule = getattr(getattr(search, "_findings", None), "rule", None)
    if key == "neg_log_loss" and not isinstance(given, dict) and is_automatic(search):
        given = get_scorer(key)  # by which AutoSearchCV was steered
    return Scorer(given, scoring).metric(key, model, params).under(rule)


def results_of(search: Any) -> Mapping[str, Any]:
    """Return the columns of ``cv_results_``."""
    if isinstance(search, Mapping) and "params" in search:
        return search
    if not hasattr(search, "cv_results_"):
        raise NotFittedError(
            f"Expected a fitted search, or what load_checkpoint returns; got {search!r}."
        )
    results: Mapping[str, Any] = search.cv_results_
    return results


def _spanned(params: list[dict[str, Any]]) -> list[Branch]:
    """Stand in for a space that is not known with the one that its candidates span."""
    groups: dict[Hashable, list[dict[str, Any]]] = {}
    for candidate in params:
        kinds = ((name, _kind(name, value)) for name, value in sorted(candidate.items()))
        groups.setdefault(tuple(kinds), []).append(candidate)
    return [
        {name: _dimension([candidate[name] for candidate in group]) for name in sorted(group[0])}
        for group in groups.values()
    ]


def _kind(name: str, value: Any) -> Hashable:
    """Return what tells families apart: the choice of a `OneOf`, or a model that is a value."""
    is_model = hasattr(value, "predict")
    return identity(value) if is_choice(name) else is_model and type(value).__name__


def _dimension(values: list[Any]) -> Dimension:
    if not all(is_number(value) and math.isfinite(value) for value in values):
        return Categorical(list({identity(value): value for value in values}.values()))
    low, high = plain(min(values)), plain(max(values))
    return Real(low, high, log=low > 0 and high >= _LOG_RATIO * low)


def show(value: Any) -> str:
    """Write a parameter's value on one short line."""
    value = plain(value)
    if is_number(value) and isinstance(value, float):
        return repr(float(f"{value:.4g}"))
    text = for_terminal(" ".join(repr(value).split()))
    return text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 3]}..."
