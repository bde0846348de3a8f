"""A search's ``scoring``, read once. It answers every question about the metric."""

import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from numbers import Number
from typing import Any

from sklearn import get_config
from sklearn.base import ClassifierMixin, RegressorMixin, is_classifier
from sklearn.metrics import accuracy_score, r2_score
from sklearn.multioutput import MultiOutputClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping, get_routing_for_object

from sklearn_sdaro import _compat
from sklearn_sdaro._records import Scores
from sklearn_sdaro.estimators.families import booster_of
from sklearn_sdaro.estimators.wrappers import final_model
from sklearn_sdaro.scoring.metric import Metric
from sklearn_sdaro.scoring.outputs import Outputs
from sklearn_sdaro.scoring.shortcuts import QuickMetric

_OPAQUE: Any = None, 1, (), {}, None
_USUAL_SCORES = [  # these are accuracy or R²
    kind.score
    for kind in (ClassifierMixin, RegressorMixin, KNeighborsClassifier, MultiOutputClassifier)
]


@dataclass(frozen=True)
class Scored:
    """A scorer's result. If it raised an ``error``, ``error_score`` stands for what is missing."""

    scores: Scores
    error: str | None


class Scorer:
    """One metric or several, each under its key in ``cv_results_``.

    We can read a named scorer, one from ``make_scorer``, and a ``score`` that is accuracy or R².
    ``given`` is scikit-learn's scorer, or a dict of them; ``scoring`` is the user's argument.
    A ``guide`` is the scorer of log loss, by which the search is then steered.
    """

    def __init__(self, given: Any, scoring: Any, guide: Any = None) -> None:
        self.given, self.scoring, self.guide = given, scoring, guide and "neg_log_loss"
        self._named = given if isinstance(given, dict) else _compat.named_scorers(given)
        self._parts = dict(self._named or {"score": given})
        if guide:
            self._parts.setdefault(self.guide, guide)
        self._readings = {key: _compat.scorer_parts(part) for key, part in self._parts.items()}
        # Whether it uses ``X`` only by handing it to the model's methods.
        self.only_predicts = all(
            self._readings[key] or _compat.calls_score(part) for key, part in self._parts.items()
        )
        # A function's show only in its result.
        self.keys = list(self._parts) if self._named or guide else None

    @property
    def fitted_attribute(self) -> Any:
        """What ``GridSearchCV`` has as ``scorer_``."""
        return self._named or self.given

    def metric(self, key: str, model: Any, params: dict[str, Any] | None = None) -> Metric:
        """Read one metric, as it applies to a model and to rows that have these ``params``."""
        scorer, params = self._part(key), self._params(key, params or {})
        name = key if key != "score" else self.scoring if isinstance(self.scoring, str) else None
        if _compat.calls_score(scorer):
            return _own_score(name, model, params)
        reading = self._readings.get(key, self._readings.get("score"))
        function, sign, methods, options, positive = reading or _OPAQUE
        called = getattr(function or scorer, "__name__", "score").replace("<lambda>", "score")
        name = name or "neg_" * (sign < 0) + called
        return Metric(name, function, sign, methods, options | params, positive)

    def metrics(self, model: Any, params: dict[str, Any]) -> dict[str, Metric]:
        """Read them all."""
        return {key: self.metric(key, model, params) for key in self._parts}

    def score(
        self, model: Any, X: Any, y: Any, params: dict[str, Any], outputs: Outputs, error_score: Any
    ) -> Scored:
        """Score a fitted model: from its ``outputs`` on ``X`` where we can read the metric."""

        def one(key: str) -> Any:
            metric = self.metric(key, model, params)
            if y is not None and metric.method(outputs):
                return QuickMetric(metric, y).once(outputs)
            return self._part(key)(model, X, *[y][: y is not None], **self._params(key, params))

        return self.each(one, error_score)

    def each(self, one: Callable[[str], Any], error_score: Any) -> Scored:
        """Get each metric's score by its key, with ``GridSearchCV``'s handling of an error."""
        found, error = {}, None
        for key in self._parts:
            try:
                found[key] = one(key)
            except Exception:  # in the user's model or metric
                if error_score == "raise":
                    raise
                found[key], error = error_score, error or traceback.format_exc()
        if isinstance(scores := found if self.keys else found["score"], dict):
            return Scored({key: _number(value, key) for key, value in scores.items()}, error)
        return Scored(_number(scores, self.given), error)

    def _part(self, key: str) -> Any:
        return self._parts.get(key, self.given)

    def _params(self, key: str, params: dict[str, Any]) -> dict[str, Any]:
        """Return the metadata that one of several metrics gets."""
        if key == self.guide and key not in (self._named or ()):
            return {name: value for name, value in params.items() if name == "sample_weight"}
        if not (self._named and params):
            return params
        if get_config()["enable_metadata_routing"]:
            router = MetadataRouter(owner="scoring")
            router.add(
                method_mapping=MethodMapping().add(caller="score", callee="score"),
                part=self._parts[key],
            )
            return dict(router.route_params(caller="score", params=params).part.score)
        return params if _compat.takes_weights(self._parts[key]) else {}


def _own_score(name: str | None, model: Any, params: dict[str, Any]) -> Metric:
    """Read a model's ``score`` method, which is opaque unless it is accuracy or R²."""
    final = final_model(model)
    method = getattr(type(final), "score", None)
    if booster := booster_of(final):
        options = booster.score_options(final)
    else:
        options = {} if method in _USUAL_SCORES else None
    if options is None:
        return Metric(name or "score")
    if params and method is MultiOutputClassifier.score:  # which takes no weights
        return Metric(name or "score")
    if params and final is not model and get_config()["enable_metadata_routing"]:
        if not params.keys() <= {"sample_weight"}:  # it may have another name, or go to a step
            return Metric(name or "score")
        params = {
            key: params[key] for key in get_routing_for_object(final).consumes("score", params)
        }
    usual, function = ("accuracy", accuracy_score) if is_classifier(final) else ("r2", r2_score)
    return Metric(name or usual, function, options=params | options)


def _number(value: Any, scorer: Any) -> float:
    with suppress(AttributeError, ValueError):
        value = value.item()
    if not isinstance(value, Number):
        raise ValueError(
            f"scoring must return a number, got {value} ({type(value)}) from {scorer}."
        )
    return float(value)  # type: ignore[arg-type]
