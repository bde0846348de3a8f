"""How each kind of model fared in a search."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy import ndarray

from sklearn_sdaro.estimators.wrappers import is_choice
from sklearn_sdaro.inspection.estimate import Evidence
from sklearn_sdaro.inspection.noise import Noisy
from sklearn_sdaro.inspection.score_table import ScoreTable, results_of, show


@np.errstate(all="ignore")
def compare_models(search: Any, *, metric: str | None = None) -> dict[str, Any]:
    """Compare the families of a `OneOf`, or the entries of a list of spaces.

    Parameters
    ----------
    search : SDAROSearchCV, AutoSearchCV, GridSearchCV or dict
        A fitted search, or what `load_checkpoint` returns.
    metric : str, optional
        One of several metrics. By default, the one that chose the best candidate.

    Returns
    -------
    dict
        Columns, as in ``cv_results_``, with a row for each family, the best first: ``name``,
        ``n_candidates``, ``best_score``, its ``standard_error`` over the splits, ``best_params``,
        ``best_index``, the best candidate's mean ``fit_time`` and ``score_time``, and the family's
        ``weight`` in what ``predict`` uses. ``estimated`` marks a score that comes from some of
        the splits or a sample of the rows. A family with no score has NaN, and the index -1.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn.linear_model import Ridge
    >>> from sklearn.tree import DecisionTreeRegressor
    >>> from sklearn_sdaro import OneOf, SDAROSearchCV
    >>> models = OneOf([("tree", DecisionTreeRegressor()), ("linear", Ridge())])
    >>> search = SDAROSearchCV(models, n_iter=12, random_state=0)
    >>> compare_models(search.fit(*load_diabetes(return_X_y=True)))["name"]
    ['linear', 'tree']
    """
    return comparison(Evidence.of(search, metric))


def comparison(evidence: Evidence) -> dict[str, Any]:
    """Return the columns of `compare_models`."""
    table, results = evidence.table, results_of(evidence.search)
    names, family = families(evidence.search, table)
    weights = getattr(evidence.search, "ensemble_weights_", None)
    weights = weights or {getattr(evidence.search, "best_index_", table.best): 1.0}
    ranked = np.lexsort((-table.scores, table.pruned, np.isnan(table.scores)))
    ranked = ranked[~np.isnan(table.scores[ranked])]
    places = [int(np.append(family[ranked] == f, True).argmax()) for f in range(len(names))]
    order = np.argsort(places, kind="stable")
    best = np.append(ranked, -1)[np.take(places, order)]

    def column(values: Any, lacking: Any = np.nan) -> ndarray:
        return np.where(best < 0, lacking, np.asarray(values)[best])

    errors = [Noisy.over_splits(row, evidence.findings).error for row in table.splits[best]]
    return {
        "name": [names[f] for f in order],
        "n_candidates": np.bincount(family, minlength=len(names))[order],
        "best_score": column(table.scores),
        "standard_error": np.where(best < 0, np.nan, errors),
        "estimated": column(table.pruned, False),
        "best_params": [table.params[row] if row >= 0 else None for row in best],
        "best_index": best,
        "fit_time": column(results["mean_fit_time"]),
        "score_time": column(results["mean_score_time"]),
        "weight": np.bincount(family[list(weights)], list(weights.values()), len(names))[order],
    }


def as_lines(columns: dict[str, Any]) -> Iterator[str]:
    """Write a comparison as a table."""
    cells = [["Model", "Candidates", "Best score", "Fit, s", "Predict, s", "Weight"]]
    for values in zip(*columns.values(), strict=True):
        row = dict(zip(columns, values, strict=True))
        error = f" ± {row['standard_error']:.2g}" if row["standard_error"] >= 0 else ""
        score = f"{row['best_score']:.4g}{' (estimated)' if row['estimated'] else error}"
        figures = [score, f"{row['fit_time']:.2g}", f"{row['score_time']:.2g}"]
        figures = [*figures, f"{row['weight']:.0%}"]
        if row["best_index"] < 0:
            figures = ["all failed" if row["n_candidates"] else "not tried", "", "", ""]
        cells.append([row["name"], str(row["n_candidates"]), *figures])
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for line in cells:
        yield "  ".join(map(str.ljust, line, widths)).rstrip()


def families(search: Any, table: ScoreTable) -> tuple[list[str], ndarray]:
    """Return the families' names, and the family of each row."""
    known = getattr(getattr(search, "_findings", None), "branches", None)
    points = (table.space.nearest(params) for params in table.params)
    family = np.array(known or table.space.branches_at(np.array(list(points))))
    names = [_name(values) for values in table.space.telling]
    if len(names) == 1:
        return [type(search.estimator).__name__ if hasattr(search, "estimator") else "all"], family
    counts = Counter(names)
    return [
        name if name and counts[name] == 1 else f"{name} (space {i})" if name else f"space {i}"
        for i, name in enumerate(names)
    ], family


def _name(fixed: dict[str, Any]) -> str:
    """Name a family by its choice of a `OneOf`, or by its model, or else by its fixed values."""
    choices = [str(v) for name, v in fixed.items() if is_choice(name)]
    models = [type(value).__name__ for value in fixed.values() if hasattr(value, "get_params")]
    return ", ".join(choices or models or (f"{name}={show(v)}" for name, v in fixed.items()))
