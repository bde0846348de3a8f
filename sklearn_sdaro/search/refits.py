"""Rules for ``refit`` that weigh the score against something else. Pickles name these classes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray

from sklearn_sdaro._pareto import TIMES
from sklearn_sdaro.space.dimension import is_number


def one_standard_error(simpler: Mapping[str, str], metric: str | None = None) -> "OneStandardError":
    """Make a ``refit`` that picks the simplest row within one standard error of the best.

    Parameters
    ----------
    simpler : dict
        For each parameter that makes a model simpler, ``"low"`` or ``"high"``. The first decides,
        later ones break its ties, and the score breaks theirs. None means no limit, and so do
        -1 and 0 for a name that starts with ``max_``. A key may also be a column of the results,
        such as ``"mean_score_time"``.
    metric : str, optional
        One of several metrics. `SDAROSearchCV` then optimises it.

    Returns
    -------
    callable
        From ``cv_results_`` to a row. It can be pickled, and works in ``GridSearchCV`` too.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from sklearn.tree import DecisionTreeClassifier
    >>> from sklearn_sdaro import SDAROSearchCV, one_standard_error
    >>> tree, simplest = DecisionTreeClassifier(random_state=0), {"max_depth": "low"}
    >>> search = SDAROSearchCV(tree, {"max_depth": (1, 9)}, refit=one_standard_error(simplest))
    >>> search.fit(*load_iris(return_X_y=True)).best_params_
    {'max_depth': 3}
    """
    ways = list(simpler.values()) if isinstance(simpler, Mapping) else []
    if not ways or not all(isinstance(way, str) and way in ("low", "high") for way in ways):
        raise ValueError(
            "one_standard_error takes a dict from parameters to 'low' or 'high', such as "
            f"{{'max_depth': 'low'}}; got {simpler!r}."
        )
    return OneStandardError(dict(simpler), metric)


def best_subject_to(
    metric: str,
    *,
    at_least: Mapping[str, float] | None = None,
    at_most: Mapping[str, float] | None = None,
) -> "BestSubjectTo":
    """Make a ``refit`` that picks the best row among those that meet some bounds.

    `SDAROSearchCV` then aims its search at such rows. If none meets the bounds, a ``ValueError``
    gives the nearest miss, and has the results as its ``cv_results_``.

    Parameters
    ----------
    metric : str
        The metric to maximise; ``"score"`` where there is only one. A time, such as
        ``"fit_time"``, is minimised.
    at_least, at_most : dict, optional
        Bounds on the mean of other metrics, or on any column of the results, such as
        ``"mean_score_time"``.

    Returns
    -------
    callable
        From ``cv_results_`` to a row. It can be pickled, and works in ``GridSearchCV`` too.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from sklearn.naive_bayes import GaussianNB
    >>> from sklearn_sdaro import SDAROSearchCV, best_subject_to
    >>> rule = best_subject_to("recall", at_least={"precision": 0.93})
    >>> space, metrics = {"var_smoothing": (1e-12, 1.0)}, ["recall", "precision"]
    >>> search = SDAROSearchCV(GaussianNB(), space, scoring=metrics, refit=rule, n_iter=12)
    >>> results = search.fit(*load_breast_cancer(return_X_y=True)).cv_results_
    >>> bool(results["mean_test_precision"][search.best_index_] >= 0.93)
    True
    """
    for bounds in (at_least, at_most):
        if bounds is not None and not (
            isinstance(bounds, Mapping) and all(is_number(b) and b == b for b in bounds.values())
        ):
            raise ValueError(f"Bounds are a dict from names to numbers; got {bounds!r}.")
    if not isinstance(metric, str) or not (at_least or at_most):
        raise ValueError("best_subject_to takes a metric's name, and at_least or at_most.")
    return BestSubjectTo(metric, dict(at_least or {}), dict(at_most or {}))


@dataclass(frozen=True)
class OneStandardError:
    """What `one_standard_error` returns."""

    simpler: dict[str, str]
    metric: str | None

    def __call__(self, results: Mapping[str, Any]) -> int:
        """Return the row."""
        column = column_name(results, self.metric or "score")
        key, scores = column.removeprefix("mean_"), _merits(results, column)
        if np.isnan(scores).all():
            raise ValueError(f"No row has a {column}.")
        best = int(np.nanargmax(scores))
        n_splits = len({name.partition("_")[0] for name in results if name.startswith("split")})
        error = np.asarray(results[f"std_{key}"])[best] / math.sqrt(max(n_splits - 1, 1))
        close = np.flatnonzero(scores >= scores[best] - np.nan_to_num(error))
        keys = [
            (1 if way == "low" else -1) * _numbers(results, column_name(results, name))[close]
            for name, way in self.simpler.items()
        ]
        return int(close[np.lexsort([-scores[close], *keys[::-1]])[0]])


@dataclass(frozen=True)
class BestSubjectTo:
    """What `best_subject_to` returns."""

    metric: str
    at_least: dict[str, float]
    at_most: dict[str, float]

    @property
    def bounds(self) -> list[tuple[str, int, float]]:
        """Each bound's name, 1 if it is a lower one or else -1, and its value."""
        both = (1, self.at_least), (-1, self.at_most)
        return [(name, sign, value) for sign, given in both for name, value in given.items()]

    def __call__(self, results: Mapping[str, Any]) -> int:
        """Return the row."""
        scores = _merits(results, column_name(results, self.metric))
        values = np.array([_numbers(results, column_name(results, b[0])) for b in self.bounds])
        signs, ends = np.transpose([bound[1:] for bound in self.bounds])[..., None]
        if (met := (signs * values >= signs * ends).all(axis=0) & ~np.isnan(scores)).any():
            return int(np.flatnonzero(met)[scores[met].argmax()])
        with np.errstate(all="ignore"):
            misses = np.maximum(signs * (ends - values), 0) / np.where(ends == 0, 1, np.abs(ends))
        row = int(np.nan_to_num(misses.sum(axis=0) + 0 * scores, nan=np.inf).argmin())
        found = ", ".join(
            f"{name} = {value:.4g} (at {'least' if sign > 0 else 'most'} {end:g})"
            for (name, sign, end), value in zip(self.bounds, values[:, row], strict=True)
        )
        error: Any = ValueError(
            f"No candidate meets the bounds. The nearest miss is {results['params'][row]}, with "
            f"{found}. Loosen them, or search further; cv_results_ is kept."
        )
        error.cv_results_ = results  # GridSearchCV sets its own only after the refit
        raise error


def column_name(columns: Any, name: str) -> str:
    """Return the column of the results that a metric's, a time's or a parameter's name means."""
    options = f"mean_test_{name}", name, f"mean_{name}", f"param_{name}"
    if found := next((option for option in options if option in columns), None):
        return found
    known = [c for c in columns if c.startswith(("mean_", "param_"))]
    raise ValueError(f"{name!r} is no metric, parameter or column of the results: {known}.")


def sign_of(name: str) -> int:
    """Return -1 for a column in which less is better, and otherwise 1."""
    is_time = name.removeprefix("mean_") in TIMES
    return -1 if is_time or name.startswith(("rank_", "std_")) else 1


def _merits(results: Mapping[str, Any], column: str) -> ndarray:
    """Read a column so that higher is better. A row without any score has NaN, however quick."""
    means = [results[name] for name in results if name.startswith("mean_test_")]
    unscored = np.isnan(np.array(means, float)).all(axis=0)
    return np.where(unscored, np.nan, sign_of(column) * _numbers(results, column))


def _numbers(results: Mapping[str, Any], column: str) -> ndarray:
    """Read a column. A row that lacks the parameter has NaN, and layers count by their sum."""
    found, is_limit = [], column.removeprefix("param_").rpartition("__")[2].startswith("max_")
    for value in results[column]:
        if isinstance(value, tuple | list) and all(map(is_number, value)):
            value = sum(value)
        value = math.nan if value is np.ma.masked else math.inf if value is None else value
        if not (is_number(value) or isinstance(value, bool | np.bool_)):
            raise ValueError(f"{column} must hold numbers, to be ordered; it has {value!r}.")
        found.append(math.inf if is_limit and value <= 0 else float(value))
    return np.array(found)
