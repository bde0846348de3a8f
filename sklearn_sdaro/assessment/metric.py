"""What can be told of a search's metric without calling it."""

from dataclasses import dataclass
from typing import Any

from sklearn.base import ClassifierMixin, RegressorMixin, is_classifier, is_regressor

from sklearn_sdaro import _compat
from sklearn_sdaro.estimators.boosting import find_booster
from sklearn_sdaro.estimators.pipelines import innermost

_UNBOUNDED = ("mutual_info", "positive_likelihood")


@dataclass(frozen=True)
class Metric:
    """A metric's name, and whether it is ``built_in``: it then runs none of the user's code."""

    name: str
    built_in: bool = False
    function: str = ""  # the name of scikit-learn's
    ceiling: float | None = None  # the score of a perfect model

    @classmethod
    def of(cls, scorer: Any, key: str, scoring: Any, model: Any) -> "Metric":
        """Describe a scorer, or its part that has the ``key`` in ``cv_results_``."""
        parts = scorer if isinstance(scorer, dict) else _compat.named_scorers(scorer)
        own = (parts or {}).get(key, scorer)
        given = key if key != "score" else scoring if isinstance(scoring, str) else None
        if _compat.calls_score(own):
            if not _has_usual_score(model):
                return cls(given or "score")
            name = "accuracy" if is_classifier(model) else "r2"
            return cls(given or name, True, f"{name}_score", 1.0)
        function, negated = _compat.metric_function(own)
        called = getattr(function or own, "__name__", "<lambda>").replace("<lambda>", "score")
        name = given or "neg_" * negated + called
        if not getattr(function, "__module__", "").startswith("sklearn.metrics."):
            return cls(name)
        unbounded = called.startswith(_UNBOUNDED) or "loss" in called or "error" in called
        return cls(name, True, called, 0.0 if negated else None if unbounded else 1.0)


def _has_usual_score(model: Any) -> bool:
    """Whether a model's ``score`` is accuracy or R²."""
    if model is None or not (is_classifier(model) or is_regressor(model)):
        return False
    usual, inner = (ClassifierMixin.score, RegressorMixin.score), innermost(model)[1]
    inherited = any(getattr(type(part), "score", None) in usual for part in (model, inner))
    return inherited or find_booster(inner) is not None
