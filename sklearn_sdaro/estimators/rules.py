"""What ``AutoSearchCV`` puts around its model: weights for the classes, or a quantile's shift."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray
from sklearn.base import BaseEstimator, ClassifierMixin, MetaEstimatorMixin, RegressorMixin, clone
from sklearn.model_selection import FixedThresholdClassifier
from sklearn.utils.validation import check_is_fitted

_SHOWN = 10  # weights


class _Around(MetaEstimatorMixin, BaseEstimator):
    estimator: Any

    def fit(self, X: Any, y: Any, **params: Any) -> Any:
        """Fit a clone of the estimator. What is done to its output stays as it is."""
        self.estimator_ = clone(self.estimator).fit(X, y, **params)
        return self

    def __getattr__(self, name: str) -> Any:
        if name in ("classes_", "n_features_in_", "feature_names_in_"):
            return getattr(self.estimator_, name)
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")


class WeightedClassifier(ClassifierMixin, _Around):
    """Predicts the class whose probability is highest, once that is multiplied by its weight."""

    def __init__(self, estimator: Any, weights: dict[Any, float]) -> None:
        self.estimator = estimator
        self.weights = weights

    def predict_proba(self, X: Any) -> ndarray:
        """Return the estimator's own probabilities."""
        check_is_fitted(self)
        return np.asarray(self.estimator_.predict_proba(X))

    def predict(self, X: Any) -> ndarray:
        """Return each row's class."""
        return Rule(self.weights).labels(self.predict_proba(X), self.classes_)


class ShiftedRegressor(RegressorMixin, _Around):
    """Adds a number to each prediction."""

    def __init__(self, estimator: Any, shift: float) -> None:
        self.estimator = estimator
        self.shift = shift

    def predict(self, X: Any) -> ndarray:
        """Return each row's value."""
        check_is_fitted(self)
        return np.asarray(self.estimator_.predict(X) + self.shift)


@dataclass(frozen=True, eq=False)
class Rule:
    """A weight for each class, by which its probability counts. Of two, that is a threshold."""

    weights: dict[Any, float]

    def labels(self, chances: ndarray, classes: ndarray) -> ndarray:
        """Decide from a column of probabilities for each of some classes."""
        weights = [self.weights.get(label, 1.0) for label in classes.tolist()]
        return np.asarray(classes[(chances * weights).argmax(axis=1)])

    def around(self, model: Any) -> Any:
        """Return a fitted model that follows the rule."""
        ruled = WeightedClassifier(model, self.weights)
        if len(self.weights) == 2:
            label, threshold = self._threshold
            options = {"pos_label": label, "response_method": "predict_proba"}
            ruled = FixedThresholdClassifier(model, threshold=threshold, **options)
            names = ("n_features_in_", "feature_names_in_")
            vars(ruled).update({n: getattr(model, n) for n in names if hasattr(model, n)})
        ruled.estimator_ = model
        return ruled

    @property
    def _threshold(self) -> tuple[Any, float]:
        """The class that it favours, and the probability from which that is predicted."""
        favoured = max(self.weights, key=self.weights.__getitem__)
        return favoured, min(self.weights.values()) / sum(self.weights.values())

    def __str__(self) -> str:
        if len(self.weights) == 2:
            return "{!r} where its probability is at least {:.3g}".format(*self._threshold)
        shown = [f"{label!r} {weight:.2g}" for label, weight in self.weights.items()]
        listed = ", ".join(shown[:_SHOWN]) + ", ..." * (len(shown) > _SHOWN)
        return f"the class of the highest probability times its weight: {listed}"


@dataclass(frozen=True)
class Shift:
    """What a quantile's predictions lack, for the right share of the targets to lie below them."""

    value: float

    def around(self, model: Any) -> Any:
        """Return a fitted model that adds it."""
        shifted = ShiftedRegressor(model, self.value)
        shifted.estimator_ = model
        return shifted

    def __str__(self) -> str:
        return f"the model's value {self.value:+.3g}, so that the quantile covers its share"


def unruled(model: Any) -> Any:
    """Return the model that a rule or a shift was put around, or else the model itself."""
    return model.estimator_ if isinstance(model, _Around | FixedThresholdClassifier) else model
