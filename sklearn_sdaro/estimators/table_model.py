"""A model together with the reading and preprocessing of a raw table."""

import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy import ndarray
from scipy import sparse
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin, clone
from sklearn.decomposition import TruncatedSVD
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_array, check_consistent_length, column_or_1d
from sklearn.utils.validation import check_is_fitted, has_fit_parameter

from sklearn_sdaro import _compat
from sklearn_sdaro._interrupts import interruptible
from sklearn_sdaro._labels import check_class_count, encode_labels, typed_labels
from sklearn_sdaro.estimators.families import booster_of, output_of, trained_on
from sklearn_sdaro.estimators.loss import Loss
from sklearn_sdaro.tables.encodings import Encoder, Encoding
from sklearn_sdaro.tables.made import MadeColumns
from sklearn_sdaro.tables.parsed import ParsedTable, digest_of
from sklearn_sdaro.tables.reader import Features, Reader
from sklearn_sdaro.tables.schema import Schema
from sklearn_sdaro.tables.sparse_reader import NARROW, SparseReader, is_wide_and_sparse
from sklearn_sdaro.tables.units import LARGEST, rounded

_LINEAR = "scaled", "splines"
_TINY = np.finfo(float).eps  # for a target of 0, as in scikit-learn's percentage error
_LEAST_MEAN = 1e-4  # of the target's mean; a deviance is infinite at 0


class TableModel(BaseEstimator):
    """One family of `default_models`. All that it learns, it learns in `fit`.

    Parameters
    ----------
    model : estimator
        It gets numbers, and a target of class numbers or of standardised values.
    encoding : {"native", "made", "trees", "scaled", "splines"}
        The preprocessing that suits it.
    columns : dict, optional
        As for `default_models`.
    """

    __metadata_request__fit: ClassVar = {"sample_weight": True}
    __metadata_request__score: ClassVar = {"sample_weight": True}
    schema_: Schema | None = None  # until it is fitted on a table
    made_: Any
    reader_: Any
    encoder_: Any

    def __init__(self, model: Any, encoding: Encoding, columns: Any = None) -> None:
        self.model = model
        self.encoding = encoding
        self.columns = columns

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> "TableModel":
        """Fit the preprocessing and a clone of the model, and return the estimator."""
        model, X, y, params = self.prepare(X, y, sample_weight)
        with warnings.catch_warnings(), interruptible():
            warnings.simplefilter("ignore", ConvergenceWarning)  # the limits are of our choosing
            self.model_ = model.fit(X, y, **params)
        _compat.forget_weights(model)
        return self

    def prepare(
        self, X: Any, y: Any, sample_weight: Any = None
    ) -> tuple[Any, Any, ndarray, dict[str, Any]]:
        """Fit all but the model. Return a clone of that, and the arguments of its ``fit``."""
        if y is None:
            raise ValueError("This model requires y to be passed, but the target y is None.")
        y = column_or_1d(typed_labels(y), warn=True)
        X = pd.DataFrame(X) if isinstance(X, Mapping) else X
        check_consistent_length(X, y, sample_weight)
        rows, weights = _counting_rows(self._weighted(y, sample_weight))
        n_rows, y = len(y), self._fit_target(y, rows, weights)
        model = self._new_model(len(y))
        self.schema_ = self.encoder_ = self.made_ = None
        self.__dict__.pop("feature_names_in_", None)
        X, params = X.tocsr() if sparse.issparse(X) else X, dict[str, Any]()
        X = X if len(y) == n_rows else _compat.take_rows(X, rows)
        if is_wide_and_sparse(X):
            X = self._fit_sparse(X)
        else:
            X, params = self._fit_table(model, X, y, weights)
        if weights is None:
            return model, X, y, params
        if has_fit_parameter(model, "sample_weight"):
            return model, X, y, params | {"sample_weight": weights}
        drawn = np.random.default_rng(0).choice(len(y), len(y), p=weights / weights.sum())
        if y.dtype.kind == "i":  # every class has to be there
            drawn = np.append(drawn, np.unique(y, return_index=True)[1])
        return model, X[drawn], y[drawn], params

    def _fit_table(
        self, model: Any, X: Any, y: ndarray, weights: Any
    ) -> tuple[Any, dict[str, Any]]:
        """Return the model's input for the training rows, and any arguments that describe it."""
        table = X if isinstance(X, ParsedTable) else ParsedTable.of(X, self.columns)
        self.schema_, self.n_features_in_ = table.schema, table.shape[1]
        if table.schema.is_named:
            self.feature_names_in_ = np.array(list(table.schema.kinds), dtype=object)
        self.reader_, features = Reader.fitted(table, y, weights)
        categorical, booster = self.reader_.categorical, booster_of(model)
        params: dict[str, Any] = {}
        if self.encoding not in ("native", "made"):
            dense = self._dense(features)
            self.encoder_ = Encoder(self.encoding, categorical[: dense.shape[1]], dense)
            return self._of_features(features), params
        X = features.dense
        if self.encoding == "made":
            make = partial(MadeColumns().fit, X, categorical, y, weights)
            key = "made", digest_of(y, np.asarray(weights, float))
            self.made_, X = table.once(key, make, lambda both: both[1].nbytes)
        if booster and categorical.any():
            params = booster.declare_categories(model, self._categorical(X))
        return self._encoded(X.copy(order="K")), params

    def _categorical(self, X: ndarray) -> ndarray:
        return np.pad(known := self.reader_.categorical, (0, X.shape[1] - len(known)))

    def _fit_sparse(self, X: Any) -> Any:
        self.reader_, self.n_features_in_ = SparseReader(), X.shape[1]
        X = self.reader_.fit_transform(X)
        if (booster := booster_of(self.model)) and not booster.takes_sparse:
            components = TruncatedSVD(NARROW, random_state=0)
            self.encoder_ = components.set_output(transform="default").fit(X)
        return self._encoded(X)

    def encode(self, X: Any) -> Any:
        """Return what the model gets for some rows."""
        if self.schema_:
            return self._of_features(self.reader_.read(ParsedTable.by(self.schema_, X)))
        return self._encoded(self.reader_.transform(X))

    def _dense(self, features: Features) -> ndarray:
        """Leave the summary of any text out for a linear model, which gets all its terms."""
        return features.dense[:, : self.reader_.n_plain if self.encoding in _LINEAR else None]

    def _of_features(self, features: Features) -> Any:
        dense = self._dense(features)
        if self.made_:
            return self._encoded(self.made_.transform(dense))
        if features.terms is None or self.encoding not in _LINEAR:
            return self._encoded(dense if self.encoder_ else dense.copy(order="K"))
        blocks = [sparse.csr_matrix(self._encoded(dense))] if dense.shape[1] else []
        return sparse.hstack([*blocks, features.terms], "csr", dtype=float)

    def _encoded(self, X: Any) -> Any:
        if self.encoder_:
            return self.encoder_.transform(X)
        booster = booster_of(self.model)
        if booster and self.reader_.categorical.any():
            return booster.with_categories(X, self._categorical(X))
        return X

    def _weighted(self, y: ndarray, sample_weight: Any) -> Any:
        return sample_weight

    def _new_model(self, n_rows: int) -> Any:
        return clone(self.model)

    def _fit_target(self, y: ndarray, rows: Any, weights: ndarray | None) -> ndarray:
        """Return what the model is to predict for those rows that count."""
        raise NotImplementedError

    def _output(self, method: str, X: Any) -> ndarray:
        check_is_fitted(self, "model_")
        return np.asarray(output_of(self.model_, method, self.encode(X)))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        inputs = tags.input_tags
        inputs.allow_nan = inputs.sparse = inputs.string = inputs.categorical = True
        return tags


class TableClassifier(ClassifierMixin, TableModel):
    """A `TableModel` for labels of any type."""

    learnt_: ndarray | None  # the places of the classes that have weight, if any has none

    def _fit_target(self, y: ndarray, rows: Any, weights: ndarray | None) -> ndarray:
        self.classes_, codes = encode_labels(y)
        check_class_count(self.classes_)
        check_array(self.classes_, dtype=None, ensure_2d=False, input_name="y")
        if self.classes_.dtype.kind == "f" and (self.classes_ % 1).any():
            raise ValueError("Unknown label type: continuous. Is y a quantity? Use a regressor.")
        learnt, codes = np.unique(codes[rows], return_inverse=True)
        if len(learnt) < 2:
            raise ValueError(f"y has only one class, {self.classes_[learnt].tolist()[0]!r}.")
        self.learnt_ = learnt if len(learnt) < len(self.classes_) else None
        return codes

    def predict_proba(self, X: Any) -> ndarray:
        """Return a column of probabilities for each of ``classes_``."""
        return self.finished(self._output("predict_proba", X))

    def encode_target(self, y: Any) -> ndarray:
        """Return the model's numbers for some labels; -1 for one that it has not learnt."""
        learnt = self.classes_ if self.learnt_ is None else self.classes_[self.learnt_]
        places = {label: place for place, label in enumerate(learnt.tolist())}
        return np.array([places.get(label, -1) for label in np.ravel(y).tolist()])

    def finished(self, chances: ndarray) -> ndarray:
        """Make the model's probabilities sum to 1 in double precision, as a blend of them must."""
        chances = chances / chances.sum(axis=1, keepdims=True, dtype=float)
        return (
            chances if self.learnt_ is None else chances @ np.eye(len(self.classes_))[self.learnt_]
        )

    def predict(self, X: Any) -> ndarray:
        """Return each row's likeliest class."""
        places = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[places])


class TableRegressor(RegressorMixin, TableModel):
    """A `TableModel` for one value a row, in any units, which is trained on a ``loss``."""

    def __init__(
        self, model: Any, encoding: Encoding, columns: Any = None, loss: str = "squared"
    ) -> None:
        super().__init__(model, encoding, columns)
        self.loss = loss

    def _weighted(self, y: ndarray, sample_weight: Any) -> Any:
        if self.loss != "percentage":
            return sample_weight
        sizes = np.abs(check_array(y, dtype=float, ensure_2d=False, input_name="y"))
        return np.divide(1 if sample_weight is None else sample_weight, sizes.clip(_TINY))

    def _new_model(self, n_rows: int) -> Any:
        if (model := trained_on(clone(self.model), Loss.of(self.loss), n_rows)) is None:
            raise ValueError(f"A {type(self.model).__name__} cannot have loss={self.loss!r}.")
        return model

    def _fit_target(self, y: ndarray, rows: Any, weights: ndarray | None) -> ndarray:
        y = check_array(y[rows], dtype=float, ensure_2d=False, input_name="y")
        is_deviance = Loss.of(self.loss).power
        if (is_deviance or self.loss == "log") and y.min() < 0:
            raise ValueError(f"loss={self.loss!r} needs a y with no negative values.")
        values = np.log1p(y) if self.loss == "log" else y
        mean = float(np.average(values, weights=weights))
        spread = float(np.average((values - mean) ** 2, weights=weights)) ** 0.5
        self.mean_, self.scale_ = (0.0, mean or 1.0) if is_deviance else (mean, spread or 1.0)
        return self.encode_target(y)

    def encode_target(self, y: Any) -> ndarray:
        """Take the unit out of some values."""
        values = np.log1p(np.ravel(y).astype(float)) if self.loss == "log" else np.ravel(y)
        return rounded((values - self.mean_) / self.scale_)

    def finished(self, values: ndarray) -> ndarray:
        """Undo that, and keep within the values for which the loss is defined."""
        values = values.clip(_LEAST_MEAN, LARGEST) if Loss.of(self.loss).power else values
        values = self.mean_ + self.scale_ * values.astype(float)
        return np.expm1(values.clip(0, np.log(LARGEST))) if self.loss == "log" else values

    def predict(self, X: Any) -> ndarray:
        """Return each row's value."""
        return self.finished(self._output("predict", X))


def _counting_rows(sample_weight: Any) -> tuple[Any, ndarray | None]:
    """Return the rows that have weight, and their weights with a mean of 1; None if equal."""
    if sample_weight is None:
        return slice(None), None
    weights = np.asarray(sample_weight, dtype=float)
    if weights.ndim != 1 or not (np.isfinite(weights) & (weights >= 0)).all() or not weights.any():
        raise ValueError(
            "sample_weight must have a finite number for each row, none of them negative and "
            "not all of them zero."
        )
    rows = np.flatnonzero(weights)
    weights = rounded(weights[rows] / weights[rows].mean())
    return rows, None if (weights == 1).all() else weights
