"""How a fitted classifier gets from its probabilities or margins to its labels."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray
from sklearn.base import BaseEstimator, ClassifierMixin, MetaEstimatorMixin, clone
from sklearn.model_selection import FixedThresholdClassifier, TunedThresholdClassifierCV
from sklearn.utils.validation import check_is_fitted

from sklearn_sdaro import _compat
from sklearn_sdaro.estimators.table_model import TableClassifier
from sklearn_sdaro.estimators.wrappers import final_model

_SHOWN = 10  # weights
_TIE = 1e-6  # which covers single precision
_TIED_VOTES = 2 / 3  # an SVC's margins are whole votes, give or take a third


@dataclass(frozen=True)
class Threshold:
    """A class is predicted where its probability or margin is at least ``value``."""

    value: float
    of_first: bool  # whether that is the first of the two classes

    def on_second(self, method: str) -> float:
        """Return the same threshold on the second class's output."""
        return (method == "predict_proba") - self.value if self.of_first else self.value


class WeightedClassifier(ClassifierMixin, MetaEstimatorMixin, BaseEstimator):
    """Predicts the class whose probability is highest, once that is multiplied by its weight."""

    def __init__(self, estimator: Any, weights: dict[Any, float]) -> None:
        self.estimator = estimator
        self.weights = weights

    def fit(self, X: Any, y: Any, **params: Any) -> "WeightedClassifier":
        """Fit a clone of the estimator. The weights stay as they are."""
        self.estimator_ = clone(self.estimator).fit(X, y, **params)
        return self

    def predict_proba(self, X: Any) -> ndarray:
        """Return the estimator's own probabilities."""
        check_is_fitted(self)
        return np.asarray(self.estimator_.predict_proba(X))

    def predict(self, X: Any) -> ndarray:
        """Return each row's class."""
        return Rule(self.weights).labels(self.predict_proba(X), self.classes_)

    def __getattr__(self, name: str) -> Any:
        if name in ("classes_", "n_features_in_", "feature_names_in_"):
            return getattr(self.estimator_, name)
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")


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


def has_own_rule(model: Any) -> bool:
    """Whether the user has said how a classifier is to decide."""
    kinds = FixedThresholdClassifier | TunedThresholdClassifierCV | WeightedClassifier
    return isinstance(final_model(model), kinds)


def usual_cut(method: str) -> float:
    """Return the output above which the second of two classes is usually predicted."""
    return 0.0 if method == "decision_function" else 0.5


def threshold_of(model: Any, method: str) -> Threshold | None:
    """Return the threshold that a fitted model declares on the output of one of its methods."""
    model = final_model(model)
    if not isinstance(model, FixedThresholdClassifier | TunedThresholdClassifierCV):
        return None
    value = model.best_threshold_ if hasattr(model, "best_threshold_") else model.threshold
    if isinstance(value, str) or model.response_method not in ("auto", method):
        return None
    return Threshold(float(value), bool(_compat.positive_label(model) == model.classes_[0]))


def tie_width(model: Any, method: str) -> float:
    """Return how close two outputs must be for a model to pick either."""
    votes = method == "decision_function" and len(model.classes_) > 2
    return _TIED_VOTES if votes and not getattr(final_model(model), "break_ties", True) else _TIE


def predicts_the_likeliest(model: Any) -> bool:
    """Whether a model's labels are known to be the classes of its highest probabilities."""
    return type(final_model(model)) is TableClassifier
