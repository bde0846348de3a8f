"""A fitted search's results for one metric, in the form that inspection needs."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray
from sklearn.exceptions import NotFittedError

from sklearn_sdaro._text import for_terminal
from sklearn_sdaro.space.cube import Space
from sklearn_sdaro.space.dimension import is_number, plain

_LONGEST_LABEL = 60


@dataclass(frozen=True)
class Table:
    """One entry a candidate. The score is an estimate if it was pruned, and NaN if it failed."""

    metric: str
    space: Space
    params: list[dict[str, Any]]
    scores: ndarray
    pruned: ndarray

    @classmethod
    def of(cls, search: Any, metric: str | None) -> "Table":
        """Read a search; by default, the metric that it optimised."""
        if not hasattr(search, "space_"):
            raise NotFittedError(f"Expected a fitted SDAROSearchCV; got {search!r}.")
        results = search.cv_results_
        metrics = [k.removeprefix("mean_test_") for k in results if k.startswith("mean_test_")]
        if metric is None:
            metric = next((m for m in (search.objective, search.refit) if m in metrics), metrics[0])
        if metric not in metrics:
            raise ValueError(f"metric must be one of {metrics}; got {metric!r}.")
        scores, pruned = results[f"mean_test_{metric}"].copy(), results["pruned"]
        splits = np.transpose([results[f"split{i}_test_{metric}"] for i in range(search.n_splits_)])
        with np.errstate(invalid="ignore"):
            gaps = splits - splits[search.best_index_]  # the splits run may be easy or hard ones
        for i in np.flatnonzero(pruned & np.isfinite(gaps).any(axis=1)):
            scores[i] = scores[search.best_index_] + np.nanmean(gaps[i])
        scores[results["mean_score_time"] == 0] = np.nan  # never scored: it holds error_score
        branches = search.space_ if isinstance(search.space_, list) else [search.space_]
        return cls(metric, Space(branches), results["params"], scores, pruned & ~np.isnan(scores))

    @property
    def complete_scores(self) -> ndarray:
        """The scores of the candidates that could win, and NaN for the others."""
        return np.where(self.pruned, np.nan, self.scores)


def show(value: Any) -> str:
    """Write a parameter's value on one short line."""
    value = plain(value)
    if is_number(value) and isinstance(value, float):
        return repr(float(f"{value:.4g}"))
    text = for_terminal(" ".join(repr(value).split()))
    return text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 3]}..."
