"""How a fitted classifier gets from its probabilities or margins to its labels."""

from dataclasses import dataclass
from typing import Any

from sklearn.model_selection import FixedThresholdClassifier, TunedThresholdClassifierCV

from sklearn_sdaro import _compat
from sklearn_sdaro.estimators.rules import WeightedClassifier
from sklearn_sdaro.estimators.table_model import TableClassifier
from sklearn_sdaro.estimators.wrappers import final_model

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
