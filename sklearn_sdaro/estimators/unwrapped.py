"""Fitting a wrapper but for its model, to find the rows and targets that the model really gets."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn import get_config
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.compose import TransformedTargetRegressor
from sklearn.utils.metadata_routing import process_routing

from sklearn_sdaro.estimators.one_of import OneOf
from sklearn_sdaro.estimators.table_model import TableClassifier, TableRegressor


def _same(value: Any) -> Any:
    return value


@dataclass(frozen=True)
class Unwrapped:
    """A wrapper's unfitted model with the arguments of its ``fit``, and the ways in and out."""

    model: Any
    X: Any
    y: Any
    params: dict[str, Any]
    wrap: Callable[[Any], Any] = _same  # from the fitted model to the fitted wrapper
    encode: Callable[[Any], Any] = _same  # other rows, as the model gets them
    encode_target: Callable[[Any], Any] = _same
    decode: Callable[[Any], Any] = _same  # from the model's output to the wrapper's
    labels: np.ndarray | None = None  # the wrapper's classes, where the model gets their numbers


def unwrapped(wrapper: Any, X: Any, y: Any, params: dict[str, Any]) -> Unwrapped | None:
    """Fit all of a wrapper but its model; None if it fits or predicts in its own way."""

    def holding(name: str) -> Callable[[Any], Any]:
        def hold(fitted: Any) -> Any:
            setattr(wrapper, name, fitted)
            return wrapper

        return hold

    if type(wrapper) is OneOf:
        model, params = wrapper._prepare(params)
        return Unwrapped(model, X, y, params, holding("estimator_"))
    if type(wrapper) in (TableClassifier, TableRegressor):
        model, X, y, params = wrapper.prepare(X, y, **params)
        ways = holding("model_"), wrapper.encode, wrapper.encode_target, wrapper.finished
        return Unwrapped(model, X, y, params, *ways, getattr(wrapper, "classes_", None))
    if type(wrapper) is not TransformedTargetRegressor:
        return None
    # The wrapper's own code transforms the target, and transforms predictions back.
    shell = copy(wrapper).set_params(regressor=_Echo()).fit(X, y)
    vars(wrapper).update(vars(shell) | {"regressor": wrapper.regressor})
    y, params = shell.regressor_.y_, routed(wrapper, "regressor", params, params)

    def encode_target(other: Any) -> Any:
        values = shell.transformer_.transform(np.asarray(other).reshape(len(other), -1))
        return np.asarray(values).reshape(-1, *np.shape(y)[1:])

    ways = holding("regressor_"), _same, encode_target, shell.predict
    return Unwrapped(wrapper.regressor, X, y, params, *ways)


def routed(wrapper: Any, name: str, params: dict[str, Any], otherwise: dict[str, Any]) -> Any:
    """Return what metadata routing gives to a part's ``fit``; ``otherwise`` if that is off."""
    if params and get_config()["enable_metadata_routing"]:
        return dict(process_routing(wrapper, "fit", **params)[name].fit)
    return otherwise


class _Echo(RegressorMixin, BaseEstimator):
    """Keeps the target that it is fitted on, and predicts its input."""

    def fit(self, X: Any, y: Any) -> "_Echo":
        self.y_ = y
        return self

    def predict(self, X: Any) -> Any:
        return X
