"""The preprocessing that suits each kind of model, once a table has been read."""

from typing import Any, ClassVar, Literal

import numpy as np
from numpy import ndarray
from scipy import sparse
from sklearn.impute import SimpleImputer
from sklearn.preprocessing import (
    OneHotEncoder,
    QuantileTransformer,
    SplineTransformer,
    StandardScaler,
)

# "native" is for models that take category codes and missing values as they are, and "made" adds
# `MadeColumns` to that.
Encoding = Literal["native", "made", "trees", "scaled", "splines"]
_FARTHEST = 10.0  # standard deviations; one wild value would otherwise ruin a squared error
_KNOTS, _QUANTILES, _QUANTILE_ROWS = 6, 100, 10_000
_LARGEST_DENSE = 2 * 10**7  # cells


class Encoder:
    """Fills in missing numbers and flags them, and gives each common category a column.

    "trees" also keeps the codes, which rank the categories by their counts. "scaled" standardises
    the numbers, and "splines" adds a spline basis on each one's quantiles.
    """

    _MOST_LEVELS: ClassVar = {"trees": 8, "scaled": 200, "splines": 200}  # the commonest
    _imputer: Any

    def __init__(self, encoding: Encoding, categorical: ndarray, X: ndarray) -> None:
        self._encoding, self._categorical = encoding, categorical
        self._imputer = self._scaler = self._one_hot = None
        self._curves: list[Any] = []
        width = 0
        if (numbers := self._numbers(X)).size:
            self._imputer = _plain(SimpleImputer(add_indicator=True))
            numbers = self._imputer.fit_transform(numbers)
            self._fit_numbers(numbers)
            width = numbers.shape[1] * (_KNOTS + 2 if encoding == "splines" else 1)
        if categorical.any():
            most = self._MOST_LEVELS[encoding]
            counts = np.minimum(np.nanmax(X[:, categorical], axis=0), most) + 2
            levels = [np.arange(count, dtype=int) for count in counts]
            self._one_hot = _plain(OneHotEncoder(categories=levels, dtype=np.float32))
            self._one_hot.fit(self._codes(X[:1]))
            width += counts.sum()
        self._dense = encoding == "trees" or len(X) * width <= _LARGEST_DENSE

    def _numbers(self, X: ndarray) -> ndarray:
        return X if self._encoding == "trees" else X[:, ~self._categorical]

    def _codes(self, X: ndarray) -> ndarray:
        """Give 0 to the categories that are rare or unseen, and count the others from 1."""
        codes = X[:, self._categorical]
        return np.where(codes <= self._MOST_LEVELS[self._encoding], codes + 1, 0).astype(int)

    def _fit_numbers(self, numbers: ndarray) -> None:
        if self._encoding != "trees":
            self._scaler = _plain(StandardScaler()).fit(numbers)
        if self._encoding != "splines":
            return
        some = numbers[:: len(numbers) // _QUANTILE_ROWS + 1]
        self._bent = (np.diff(np.sort(some, axis=0), axis=0) != 0).sum(axis=0) > 1  # no flags
        if self._bent.any():
            count, some = min(_QUANTILES, len(some)), some[:, self._bent]
            ends = np.repeat([[0.0], [1.0]], some.shape[1], axis=1)
            self._curves = [
                _plain(QuantileTransformer(n_quantiles=count)).fit(some),
                _plain(SplineTransformer(_KNOTS, 2)).fit(ends),
            ]

    def transform(self, X: ndarray) -> Any:
        """Return the model's input, from what scikit-learn's transformers have learnt.

        Their own checks would take ten times as long as the rest of a prediction for one row.
        """
        blocks = self._transform_numbers(self._numbers(X)) if self._imputer else []
        if not self._one_hot:
            return np.hstack(blocks)
        sizes = np.array([len(levels) for levels in self._one_hot.categories_])
        places, width = self._codes(X) + sizes.cumsum() - sizes, sizes.sum()
        rows = np.arange(len(X)).repeat(len(sizes))
        flags = sparse.coo_matrix((np.ones(places.size), (rows, places.ravel())), (len(X), width))
        if self._dense:
            return np.hstack([*blocks, flags.toarray()], dtype=float)
        return sparse.hstack([*map(sparse.csr_matrix, blocks), flags], "csr", dtype=float)

    def _transform_numbers(self, numbers: ndarray) -> list[ndarray]:
        missing, imputer = np.isnan(numbers), self._imputer
        filled = np.where(missing, imputer.statistics_, numbers)
        numbers = np.hstack([filled, missing[:, imputer.indicator_.features_]])
        if not self._scaler:
            return [numbers]
        scaled = ((numbers - self._scaler.mean_) / self._scaler.scale_).clip(-_FARTHEST, _FARTHEST)
        if not self._curves:
            return [scaled]
        return self._with_curves(scaled, _shares_below(self._curves[0], numbers[:, self._bent]))

    def _with_curves(self, scaled: ndarray, shares: ndarray) -> list[ndarray]:
        basis = self._curves[1].bsplines_[0]  # every column has the same knots
        return [scaled, basis(shares).reshape(len(shares), -1)]


def _shares_below(fitted: Any, X: ndarray) -> ndarray:
    """Apply a ``QuantileTransformer``. A value that spans several quantiles gets their middle."""
    known, levels, shares = fitted.quantiles_, fitted.references_, np.empty(X.shape)
    for place, (values, own) in enumerate(zip(X.T, known.T, strict=True)):
        down = np.interp(-values, -own[::-1], levels[::-1])
        shares[:, place] = (np.interp(values, own, levels) + down) / 2
    return np.where(known[0] >= X, 0, np.where(known[-1] <= X, 1, shares))


def _plain(transformer: Any) -> Any:
    return transformer.set_output(transform="default")
