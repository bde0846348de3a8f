"""Columns that trees cannot easily find for themselves, made from the leading ones."""

from itertools import combinations, islice
from typing import Any

import numpy as np
from numpy import ndarray
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import Ridge

from sklearn_sdaro.tables.encodings import Encoder
from sklearn_sdaro.tables.units import LARGEST

# How many leading columns get each treatment. benchmarks.auto.members compares other values.
_COMBINED, _CROSSED, _ENCODED, _CENTRED, _IN_SCORE = 7, 5, 20, 3, 100
_PRIOR_ROWS, _FOLDS = 10, 5
_MOST_TARGETS = 3  # the commonest classes
_RANKING_ROWS, _SCORE_ROWS, _BLOCK_ROWS = 5000, 10_000, 20_000


class MadeColumns:
    """Appends these to the numbers and codes of a table that has been read.

    - the sum, difference, product and ratio of each pair of leading numbers;
    - for categories and their pairs, the count and the mean target of the row's group;
    - a number's distance from its mean in the row's group;
    - the score of a linear model.

    A training row gets the target means and the score that the other folds give, so its own target
    is in none of its columns. scikit-learn's ``TargetEncoder`` takes neither weights nor pairs.
    """

    def fit(
        self, X: ndarray, categorical: ndarray, y: ndarray, weights: ndarray | None
    ) -> tuple["MadeColumns", ndarray]:
        """Learn from some rows, whose classes are whole numbers. Return itself, and those rows."""
        weights = np.ones(len(y)) if weights is None else weights
        rng, targets = np.random.default_rng(0), _targets(y, _MOST_TARGETS)
        order, folds = rng.permutation(len(y)), rng.permutation(len(y)) % _FOLDS
        some = order[:_RANKING_ROWS]
        ranked = _ranked(X[some], _targets(y[some], 10), weights[some])
        graded = (c for c in ranked if not categorical[c] and len(np.unique(X[some, c])) > 2)
        numbers, coded = [*islice(graded, _COMBINED)], ranked[categorical[ranked]]
        self._numbers, self._least = numbers, np.nanmin(X[:, numbers], axis=0)
        sets = [*([c] for c in coded[:_ENCODED]), *map(list, combinations(coded[:_CROSSED], 2))]
        self._groups = [
            _Groups(X, columns, numbers[: _CENTRED * (place < min(_CENTRED, len(coded)))])
            for place, columns in enumerate(sets)
        ]
        self._scored = scored = ranked[:_IN_SCORE]
        self._encoder = Encoder("scaled", categorical[scored], X[:, scored])
        some = order[:_SCORE_ROWS]
        inputs, made = self._encoder.transform(X[np.ix_(some, scored)]), np.empty((0, 0))
        for fold in [*np.unique(folds), None]:  # the last leaves what all the rows teach
            others = weights * (folds != fold)
            centred = targets - np.average(targets, axis=0, weights=others)
            for groups in self._groups:
                groups.learn(centred, others)
            ridge = Ridge(_PRIOR_ROWS).fit(inputs, centred[some], others[some])
            self._slopes, self._intercept = ridge.coef_.T, ridge.intercept_
            if fold is not None:
                block = self.transform(X[folds == fold])
                made = made if made.size else np.empty((len(y), block.shape[1]), np.float32)
                made[folds == fold] = block
        for groups in self._groups:
            groups.forget_rows()
        return self, made

    def transform(self, X: ndarray) -> ndarray:
        """Return new rows with their made columns, in single precision."""
        starts = range(0, len(X), _BLOCK_ROWS)
        return np.vstack([self._block(X[start : start + _BLOCK_ROWS]) for start in starts])

    def _block(self, X: ndarray) -> ndarray:
        numbers, (a, b) = X[:, self._numbers], np.triu_indices(len(self._numbers), 1)
        sizes = (numbers - self._least).clip(0) + 1  # from the least, as a unit's zero is arbitrary
        blocks = [numbers[:, a] + numbers[:, b], numbers[:, a] - numbers[:, b]]
        blocks += [sizes[:, a] * sizes[:, b], sizes[:, a] / sizes[:, b]]
        blocks += [block for groups in self._groups for block in groups.columns_for(X)]
        score = self._encoder.transform(X[:, self._scored]) @ self._slopes + self._intercept
        return np.column_stack([X, *blocks, score]).clip(-LARGEST, LARGEST).astype(np.float32)


class _Groups:
    """The rows that share their codes in some columns. Those that are alone, or new, are one."""

    def __init__(self, X: ndarray, columns: list[int], centred: list[int]) -> None:
        self._columns, self._centred = columns, centred
        keys, counts = np.unique(self._keys(X), return_counts=True)
        self._known, self._counts = (
            np.append(keys[counts > 1], np.inf),
            np.append(counts[counts > 1], 1),
        )
        self._of_rows: Any = self._places(X)
        self._centres = self._means(np.nan_to_num(X[:, centred]), np.ones(len(X)), 1)

    def learn(self, targets: ndarray, weights: ndarray) -> None:
        self._targets = self._means(targets, weights, _PRIOR_ROWS)

    def forget_rows(self) -> None:
        del self._of_rows

    def columns_for(self, X: ndarray) -> list[ndarray]:
        at = self._places(X)
        return [self._counts[at], self._targets[at], X[:, self._centred] - self._centres[at]]

    def _keys(self, X: ndarray) -> ndarray:
        codes = np.fmax(X[:, self._columns], -1) + 1
        return np.asarray(codes[:, 0] * 2**26 + codes[:, -1])

    def _places(self, X: ndarray) -> ndarray:
        places = np.searchsorted(self._known, keys := self._keys(X))
        return np.where(self._known[places] == keys, places, len(self._known) - 1)

    def _means(self, values: ndarray, weights: ndarray, prior: float) -> ndarray:
        """Return each group's means, drawn toward 0 as by ``prior`` more rows."""
        parts = [weights, *(values.T * weights)]
        sums = np.array([np.bincount(self._of_rows, part, len(self._known)) for part in parts])
        return np.asarray((sums[1:] / (sums[0] + prior)).T, np.float32)


def _targets(y: ndarray, most: int) -> ndarray:
    """Return a column of values, or flags for the commonest classes."""
    if y.dtype.kind == "f":
        return y[:, None]
    commonest = np.argsort(-np.bincount(y), kind="stable")
    return (y[:, None] == commonest[: most if len(commonest) > 2 else 1]).astype(float)


def _ranked(X: ndarray, targets: ndarray, weights: ndarray) -> ndarray:
    """Return the columns, in the order of their use to a small forest."""
    options = {"max_features": 0.3, "max_samples": min(len(X), 1000), "min_samples_leaf": 5}
    forest = RandomForestRegressor(12, n_jobs=1, random_state=0, **options)
    forest.fit(np.nan_to_num(X), np.squeeze(targets), weights)
    return np.argsort(-forest.feature_importances_, kind="stable")
