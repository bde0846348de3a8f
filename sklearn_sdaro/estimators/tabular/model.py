"""A model together with the reading and preprocessing of a raw table."""

import warnings
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import sparse
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin, clone
from sklearn.decomposition import TruncatedSVD
from sklearn.exceptions import ConvergenceWarning
from sklearn.preprocessing import MaxAbsScaler
from sklearn.utils import check_array, check_consistent_length, column_or_1d
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, has_fit_parameter, validate_data

from sklearn_sdaro._labels import encode_labels
from sklearn_sdaro.estimators.boosting import find_booster
from sklearn_sdaro.estimators.tabular.columns import as_table
from sklearn_sdaro.estimators.tabular.encodings import Encoder, Encoding
from sklearn_sdaro.estimators.tabular.reader import TableReader

_NARROW = 100  # columns; sparse input with no more is read as any table is


class TableModel(BaseEstimator):
    """One family of `default_models`. All that it learns, it learns in `fit`.

    Parameters
    ----------
    model : estimator
        It gets numbers, and a target of class numbers or of standardised values.
    encoding : {"native", "trees", "scaled", "normal", "splines"}
        The preprocessing that suits it.
    """

    def __init__(self, model: Any, encoding: Encoding) -> None:
        self.model = model
        self.encoding = encoding

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> "TableModel":
        """Fit the preprocessing and a clone of the model, and return the estimator."""
        model, X, y, params = self.prepare(X, y, sample_weight)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # the limits are of our choosing
            self.model_ = model.fit(X, y, **params)
        return self

    def prepare(
        self, X: Any, y: Any, sample_weight: Any = None
    ) -> tuple[Any, Any, ndarray, dict[str, Any]]:
        """Fit all but the model. Return a clone of that, and the arguments of its ``fit``."""
        if y is None:
            raise ValueError("This model requires y to be passed, but the target y is None.")
        X, y = self._checked(X, reset=True), column_or_1d(y, warn=True)
        check_consistent_length(X, y, sample_weight)
        model, y, params = clone(self.model), self._fit_target(y), {}
        self.reader_, self.encoder_, booster = None, None, find_booster(model)
        if sparse.issparse(X):
            dense = booster and not booster.takes_sparse
            steps = TruncatedSVD(_NARROW, random_state=0) if dense else MaxAbsScaler()
            self.encoder_ = steps.set_output(transform="default").fit(X)
        else:
            self.reader_ = TableReader()
            X = self.reader_.fit_transform(X)
            if self.encoding != "native":
                self.encoder_ = Encoder(self.encoding, self.reader_.categorical, X)
            elif booster and self.reader_.categorical.any():
                params = booster.declare_categories(model, self.reader_.categorical)
        X = self._encoded(X)
        if sample_weight is None:
            return model, X, y, params
        weights = np.asarray(sample_weight, dtype=float)
        if has_fit_parameter(model, "sample_weight"):
            return model, X, y, params | {"sample_weight": weights}
        rows = np.random.default_rng(0).choice(len(y), len(y), p=weights / weights.sum())
        rows = np.append(
            rows, np.unique(y, return_index=True)[1] if y.dtype.kind == "i" else rows[:0]
        )
        return model, X[rows], y[rows], params

    def encode(self, X: Any) -> Any:
        """Return what the model gets for some rows."""
        X = self._checked(X, reset=False)
        if self.reader_:
            return self._encoded(self.reader_.transform(X))
        return self._encoded(sparse.csr_matrix(X, dtype=float))

    def _encoded(self, X: Any) -> Any:
        if self.encoder_:
            return self.encoder_.transform(X)
        if (
            (booster := find_booster(self.model))
            and self.reader_
            and self.reader_.categorical.any()
        ):
            return booster.with_categories(X, self.reader_.categorical)
        return X

    def _checked(self, X: Any, reset: bool) -> Any:
        if sparse.issparse(X) and X.shape[1] > _NARROW and (reset or not self.reader_):
            X = sparse.csr_matrix(X, dtype=float, copy=True)
            X.data[~np.isfinite(X.data)] = 0
        elif not hasattr(X, "columns"):
            X = as_table(X.toarray() if sparse.issparse(X) else X)
            check_array(X[:1] if X.ndim else X, dtype=None, ensure_all_finite=False)
        named = X
        if hasattr(X, "iloc") and not (X.columns.is_unique and X.columns.inferred_type == "string"):
            named = np.empty((1, X.shape[1]))  # scikit-learn refuses such names, so order decides
        validate_data(self, named, reset=reset, skip_check_array=True)
        return X

    def _fit_target(self, y: ndarray) -> ndarray:
        raise NotImplementedError

    def _output(self, method: str, X: Any) -> ndarray:
        check_is_fitted(self, "model_")
        return np.asarray(getattr(self.model_, method)(self.encode(X)))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        inputs = tags.input_tags
        inputs.allow_nan = inputs.sparse = inputs.string = inputs.categorical = True
        return tags


class TableClassifier(ClassifierMixin, TableModel):
    """A `TableModel` for labels of any type."""

    def _fit_target(self, y: ndarray) -> ndarray:
        self.classes_, codes = encode_labels(y)
        check_array(self.classes_, dtype=None, ensure_2d=False, input_name="y")
        if self.classes_.dtype.kind == "f":
            check_classification_targets(self.classes_)
        if len(self.classes_) < 2:
            raise ValueError(f"y has only one class, {self.classes_.tolist()[0]!r}.")
        return codes

    def predict_proba(self, X: Any) -> ndarray:
        """Return a column of probabilities for each of ``classes_``."""
        return self.finished(self._output("predict_proba", X))

    def finished(self, chances: ndarray) -> ndarray:
        """Make the model's probabilities sum to 1 in double precision, as a blend of them must."""
        return np.asarray(chances / chances.sum(axis=1, keepdims=True, dtype=float))

    def predict(self, X: Any) -> ndarray:
        """Return each row's likeliest class."""
        places = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[places])


class TableRegressor(RegressorMixin, TableModel):
    """A `TableModel` for one value a row, in any units."""

    def _fit_target(self, y: ndarray) -> ndarray:
        y = check_array(y, dtype=float, ensure_2d=False, input_name="y")
        self.mean_, self.scale_ = float(y.mean()), float(y.std()) or 1.0
        return np.asarray((y - self.mean_) / self.scale_)

    def finished(self, values: ndarray) -> ndarray:
        """Undo the standardising of the target."""
        return self.mean_ + self.scale_ * values.astype(float)

    def predict(self, X: Any) -> ndarray:
        """Return each row's value."""
        return self.finished(self._output("predict", X))
