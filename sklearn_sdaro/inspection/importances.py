"""How much each parameter matters."""

from collections import Counter
from typing import Any

import numpy as np
from numpy import ndarray
from sklearn.ensemble import ExtraTreesRegressor

from sklearn_sdaro.inspection.score_table import ScoreTable
from sklearn_sdaro.space.cube import Space

_SAMPLES = 2048


@np.errstate(all="ignore")
def parameter_importances(search: Any, *, metric: str | None = None) -> dict[str, float]:
    """Estimate each parameter's share of the variation in score over the whole space.

    A forest learns the scores of the candidates, with failures as the worst score. A parameter's
    importance is its total Sobol index under that forest: how much the prediction changes when
    it alone is redrawn. Points are drawn from the space, so it matters little that the search
    crowded around the best.

    Parameters
    ----------
    search : SDAROSearchCV or dict
        A fitted search, or what `load_checkpoint` returns.
    metric : str, optional
        One of several metrics. By default, the one that was optimised.

    Returns
    -------
    dict
        From each parameter that varied, within its own space or family, to its importance, largest
        first. They sum to 1, or are all 0 if no score differs. The choice among a list of spaces
        counts toward the parameters that tell the spaces apart, or else is listed as ``"(space)"``.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn.linear_model import Ridge
    >>> from sklearn_sdaro import SDAROSearchCV
    >>> from sklearn_sdaro.inspection import parameter_importances
    >>> space = {"alpha": (0.01, 100), "copy_X": [True, False]}
    >>> search = SDAROSearchCV(Ridge(), space, n_iter=20, random_state=0)
    >>> list(parameter_importances(search.fit(*load_diabetes(return_X_y=True))))
    ['alpha', 'copy_X']
    """
    table = ScoreTable.of(search, metric)
    space, finite = table.space, table.scores[np.isfinite(table.scores)]
    X = np.array([space.nearest(params) for params in table.params])
    branches = space.branches_at(X)
    columns = _varied_columns(space, X, branches)
    if not finite.size or not columns:
        return dict.fromkeys(columns, 0.0)
    low, high = finite.min(), finite.max()
    if low == high:  # only failure tells the candidates apart, if anything does
        y = np.isfinite(table.scores).astype(float)
    else:
        y = np.nan_to_num(table.scores, nan=low, neginf=low, posinf=high) / 2
        y = (y - low / 2) / (high / 2 - low / 2)  # halves, as the span could overflow
    forest = ExtraTreesRegressor(random_state=0).fit(X, y)

    rng = np.random.default_rng(0)
    base, other = points = rng.random((2, _SAMPLES, space.dim))
    if len(space.branches) > 1:  # nothing is known of a space that was never tried
        points[..., 0] = rng.choice(np.unique(X[:, 0]), points.shape[:2])
    predicted, effects = forest.predict(space.snap(base)), {}
    for name, redrawn in columns.items():
        changed = np.where(np.isin(np.arange(space.dim), redrawn), other, base)
        effects[name] = float(np.mean((forest.predict(space.snap(changed)) - predicted) ** 2))
    total = sum(effects.values()) or 1.0
    return {name: effects[name] / total for name in sorted(effects, key=lambda n: -effects[n])}


def _varied_columns(space: Space, X: ndarray, branches: ndarray) -> dict[str, list[int]]:
    """Return each parameter's columns of the cube, where candidates of one space differ in them."""
    columns: dict[str, list[int]] = {}
    for (branch, name), column in space.columns.items():
        if len(np.unique(X[branches == branch, column])) > 1:
            columns.setdefault(name, []).append(column)
    if len(np.unique(branches)) > 1:
        # A value that is fixed in one family alone, as its rounds are, tells no families apart.
        counts = Counter(name for values in space.telling for name in values)
        telling = sorted(name for name in counts if counts[name] > 1) or sorted(counts)
        for name in telling or ["(space)"]:
            columns.setdefault(name, []).append(0)
    return columns
