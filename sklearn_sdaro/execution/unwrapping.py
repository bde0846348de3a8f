"""Fitting all that surrounds a boosted model, to find the rows and targets that it really gets."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy import ndarray
from sklearn import get_config
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.compose import TransformedTargetRegressor
from sklearn.utils.metadata_routing import process_routing

from sklearn_sdaro import _compat
from sklearn_sdaro.estimators.boosting import find_booster
from sklearn_sdaro.estimators.one_of import OneOf
from sklearn_sdaro.estimators.pipelines import is_plain_pipeline
from sklearn_sdaro.estimators.tabular.model import TableClassifier, TableRegressor
from sklearn_sdaro.execution.data import Targets
from sklearn_sdaro.execution.prefixes import Prefix, TransformedRows, add_step, can_divide
from sklearn_sdaro.execution.stand_in import StandInError


@dataclass(frozen=True)
class Inner:
    """An unfitted model, what it gets, and the way back out through the wrappers around it."""

    model: Any
    X: Any
    y: Any
    params: dict[str, Any]  # of fit
    rows: TransformedRows  # to be scored
    y_test: Any
    wrap: Callable[[Any], Any] = lambda fitted: fitted  # to the fitted whole
    invert: Callable[[ndarray], ndarray] | None = None  # its predictions to the whole's
    labels: ndarray | None = None  # the whole's classes, where the model gets their numbers


def unwrap(outer: Inner) -> Inner:
    """Fit the wrappers of ``outer.model``, down to its boosted model."""
    if find_booster(outer.model):
        return outer
    if is_plain_pipeline(outer.model):
        return unwrap(_through_pipeline(outer))
    if type(outer.model) is TransformedTargetRegressor:
        return unwrap(_through_target_transform(outer))
    if type(outer.model) is OneOf:
        return unwrap(_through_choice(outer))
    if type(outer.model) in (TableClassifier, TableRegressor):
        return unwrap(_through_table(outer))
    raise StandInError(f"{type(outer.model).__name__} predicts in its own way")


def _through_pipeline(outer: Inner) -> Inner:
    pipeline, (name, last) = outer.model, outer.model.steps[-1]
    if not can_divide(pipeline, _compat.Routed(outer.params, {}, {})):
        raise StandInError(
            "a Pipeline with verbose, transform_input, callbacks, or metadata that is routed to "
            "transform cannot be fitted step by step"
        )
    targets = Targets(outer.y, outer.y_test, outer.params, {}, {})
    prefix = Prefix(0, outer.X, outer.y, outer.rows, targets)
    while prefix.depth < len(pipeline) - 1:
        prefix = add_step(pipeline, prefix)
    start = f"{name}__"
    own = {k.removeprefix(start): v for k, v in outer.params.items() if k.startswith(start)}

    def wrap(fitted: Any) -> Any:
        pipeline.steps = [*pipeline.steps[:-1], (name, fitted)]
        return outer.wrap(pipeline)

    changes: dict[str, Any] = {"X": prefix.X_fit, "y": prefix.y_fit, "rows": prefix.to_score}
    return replace(outer, model=last, params=_routed(outer, name, own), wrap=wrap, **changes)


def _through_choice(outer: Inner) -> Inner:
    model, params = outer.model._prepare(outer.params)
    return replace(outer, model=model, params=params, wrap=partial(_hold, outer, "estimator_"))


def _through_table(outer: Inner) -> Inner:
    table, y_test = outer.model, np.ravel(outer.y_test)
    model, X, y, params = table.prepare(outer.X, outer.y, **outer.params)
    train, test = (
        None if r is None else table.encode(r) for r in (outer.rows.train, outer.rows.test)
    )
    rows, wrap = TransformedRows(train, test), partial(_hold, outer, "model_")
    if isinstance(table, TableRegressor):
        y_test, back = (y_test - table.mean_) / table.scale_, outer.invert or np.asarray
        return Inner(model, X, y, params, rows, y_test, wrap, lambda v: back(table.finished(v)))
    learnt = table.classes_ if table.learnt_ is None else table.classes_[table.learnt_]
    places = {label: place for place, label in enumerate(learnt.tolist())}
    y_test = np.array([places.get(label, -1) for label in y_test.tolist()])
    return Inner(model, X, y, params, rows, y_test, wrap, table.finished, table.classes_)


def _hold(outer: Inner, attribute: str, fitted: Any) -> Any:
    setattr(outer.model, attribute, fitted)
    return outer.wrap(outer.model)


class _Echo(RegressorMixin, BaseEstimator):
    """Keeps the target that it is fitted on, and predicts its input."""

    def fit(self, X: Any, y: Any) -> "_Echo":
        self.y_ = y
        return self

    def predict(self, X: Any) -> Any:
        return X


def _through_target_transform(outer: Inner) -> Inner:
    """Have the wrapper's own code transform the target, and transform predictions back."""
    shell = copy(outer.model)
    shell.regressor = _Echo()
    y = shell.fit(outer.X, outer.y).regressor_.y_
    y_test = shell.transformer_.transform(np.asarray(outer.y_test).reshape(len(outer.y_test), -1))

    def invert(values: ndarray) -> ndarray:
        return outer.invert(shell.predict(values)) if outer.invert else shell.predict(values)

    def wrap(fitted: Any) -> Any:
        whole = copy(shell)
        whole.regressor, whole.regressor_ = outer.model.regressor, fitted
        return outer.wrap(whole)

    params = _routed(outer, "regressor", outer.params)
    y_test = np.asarray(y_test).reshape(-1, *np.shape(y)[1:])
    return Inner(outer.model.regressor, outer.X, y, params, outer.rows, y_test, wrap, invert)


def _routed(outer: Inner, name: str, otherwise: dict[str, Any]) -> dict[str, Any]:
    if outer.params and get_config()["enable_metadata_routing"]:
        return dict(process_routing(outer.model, "fit", **outer.params)[name].fit)
    return otherwise
