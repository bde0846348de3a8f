"""Reading a wide sparse matrix, which is not taken apart into columns."""

from typing import Any

import numpy as np
from scipy import sparse
from sklearn.base import BaseEstimator
from sklearn.utils.validation import validate_data

from sklearn_sdaro.tables.units import rounded

NARROW = 100  # columns; sparse input with no more is read as any table is


def is_wide_and_sparse(X: Any) -> bool:
    """Whether a matrix stays sparse, and is not read as a table."""
    return bool(sparse.issparse(X) and X.shape[1] > NARROW)


class SparseReader(BaseEstimator):
    """Measures each column in its largest value, so that it keeps its zeros."""

    categorical = np.zeros(0, bool)

    def fit_transform(self, X: Any) -> Any:
        """Learn those values, and return a sparse copy in those units."""
        largest = abs(X := self._checked(X, reset=True)).max(axis=0).toarray().ravel()
        self.scales_ = np.where(largest > 0, largest, 1)
        return self._scaled(X)

    def transform(self, X: Any) -> Any:
        """Return a sparse copy in those units."""
        return self._scaled(self._checked(X, reset=False))

    def _scaled(self, X: Any) -> Any:
        X.data = rounded(X.data / self.scales_[X.indices])
        return X

    def _checked(self, X: Any, reset: bool) -> Any:
        """Return a sparse copy. It could not tell a missing value from 0, so it may have none."""
        validate_data(self, X, reset=reset, skip_check_array=True)
        X = sparse.csr_matrix(X, dtype=float, copy=True)
        if not (finite := np.isfinite(X.data)).all():
            raise ValueError(
                f"Sparse X has NaN or infinity in column {X.indices[finite.argmin()]}, which it "
                f"cannot have with more than {NARROW} columns. Fill those in, or pass a dense "
                "table."
            )
        return X
