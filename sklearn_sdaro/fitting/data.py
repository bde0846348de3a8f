"""The data of one ``fit``, and its splits."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import issparse
from sklearn.base import is_classifier
from sklearn.utils import get_tags

from sklearn_sdaro import _compat
from sklearn_sdaro._labels import classes_of, on_host
from sklearn_sdaro._records import Split
from sklearn_sdaro.estimators.shared_table import takes
from sklearn_sdaro.tables.parsed import ParsedTable
from sklearn_sdaro.tables.schema import Schema


@dataclass(frozen=True)
class Data:
    """What the user passed to ``fit``."""

    X: Any
    y: Any
    params: _compat.Routed
    parsed: ParsedTable | None = None  # X, for the default models

    def for_model(self, model: Any) -> "Data":
        """Return the data with ``X`` parsed, if an unfitted model takes it so."""
        return replace(self, X=self.parsed) if self.parsed and takes(model, self.parsed) else self

    @property
    def n_rows(self) -> int:
        """The rows of ``X``."""
        return int(_compat.count_rows(self.X))

    @property
    def groups(self) -> Any:
        """Those that the splitter gets, or None."""
        return self.params.split.get("groups")

    @property
    def schema(self) -> Schema | None:
        """How the default models read ``X``, if there are any."""
        return self.parsed.schema if self.parsed else None

    def only(self, rows: Any) -> "Data":
        """Return what a fit on some of the rows needs."""
        X, y, parsed = (
            p if p is None else _compat.take_rows(p, rows) for p in (self.X, self.y, self.parsed)
        )
        params = replace(self.params, fit=_compat.index_params(self.X, self.params.fit, rows))
        return Data(X, y, params, parsed)

    @property
    def weights(self) -> Any:
        """The weights that the model is fitted with, if each row has one."""
        weights = self.params.fit.get("sample_weight")
        return on_host(weights) if _shape(weights) == (self.n_rows,) else None

    def splits(self, cv: Any) -> list[Split]:
        """Draw the splits."""
        splits = [
            Split(np.asarray(train), np.asarray(test))
            for train, test in cv.split(self.X, self.y, **self.params.split)
        ]
        if not splits:
            raise ValueError("No fits were performed: cv gave no splits. Is it a spent generator?")
        expected = cv.get_n_splits(self.X, self.y, **self.params.split)
        if len(splits) != expected:
            raise ValueError(
                "cv.split and cv.get_n_splits return inconsistent results. "
                f"Expected {expected} splits, got {len(splits)}."
            )
        return splits

    def n_outputs(self, labels: Any) -> int:
        """Return the values that a prediction has for each row; ``labels`` is from `labels_of`."""
        if labels is None:
            return int(np.prod(_shape(self.y)[1:]))
        return n_classes if (n_classes := len(classes_of(labels))) > 2 else 1

    def targets(self, split: Split) -> "Targets":
        """Cut out a split's share of everything but ``X``."""
        train, test = split
        y_train, y_test = (
            None if self.y is None else _compat.take_rows(self.y, rows) for rows in split
        )
        return Targets(
            y_train,
            y_test,
            _compat.index_params(self.X, self.params.fit, train),
            _compat.index_params(self.X, self.params.score, train),
            _compat.index_params(self.X, self.params.score, test),
        )

    def features(self, estimator: Any, split: Split) -> tuple[Any, Any]:
        """Cut out the train and test parts of ``X``; of a precomputed kernel, columns too."""
        X, (train, test) = self.X, split
        if not get_tags(estimator).input_tags.pairwise:
            return _compat.take_rows(X, train), _compat.take_rows(X, test)
        if not hasattr(X, "shape"):
            raise ValueError(
                "Precomputed kernels or affinity matrices have to be passed as arrays "
                "or sparse matrices."
            )
        if X.shape[0] != X.shape[1]:
            raise ValueError(f"X should be a square kernel matrix; got shape {X.shape}.")
        return X[np.ix_(train, train)], X[np.ix_(test, train)]


def labels_of(estimator: Any, y: Any) -> Any:
    """Return a target if it is one column of classes for an estimator, and otherwise None."""
    column = y is not None and not issparse(y) and _shape(y)[1:] in ((), (1,))
    return y if column and is_classifier(estimator) else None


def _shape(y: Any) -> tuple[int, ...]:
    return tuple(y.shape if hasattr(y, "shape") else np.asarray(y, dtype=object).shape)


@dataclass(frozen=True)
class Targets:
    """A split's ``y`` and metadata."""

    y_train: Any
    y_test: Any
    fit_params: dict[str, Any]
    train_score_params: dict[str, Any]
    test_score_params: dict[str, Any]
