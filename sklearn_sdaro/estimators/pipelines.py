"""The wrappers that we can see through: they fit one model, once, for the rows that they get."""

from typing import Any

from sklearn.compose import TransformedTargetRegressor
from sklearn.model_selection import FixedThresholdClassifier
from sklearn.pipeline import Pipeline

from sklearn_sdaro.estimators.one_of import OneOf
from sklearn_sdaro.estimators.tabular.model import TableClassifier, TableRegressor

# The parameter that holds the model. With an underscore after it, it holds the fitted one.
_HOLDERS = {
    TransformedTargetRegressor: "regressor",
    FixedThresholdClassifier: "estimator",
    TableClassifier: "model",
    TableRegressor: "model",
}


def is_plain_pipeline(estimator: Any) -> bool:
    """Whether it is scikit-learn's or imbalanced-learn's. Any other may fit in its own way."""
    return type(estimator) is Pipeline or takes_samplers(estimator)


def takes_samplers(estimator: Any) -> bool:
    """Whether it is imbalanced-learn's, whose samplers act only in ``fit`` and change ``y``."""
    kind = type(estimator)
    return (kind.__module__, kind.__name__) == ("imblearn.pipeline", "Pipeline")


def innermost(estimator: Any) -> tuple[str, Any]:
    """Return what the names of the final model's parameters start with, and that model."""
    if is_plain_pipeline(estimator):
        name, part = estimator.steps[-1]
    elif type(estimator) is OneOf:
        name, part = estimator._chosen
    elif name := _HOLDERS.get(type(estimator)):
        part = getattr(estimator, name)
    else:
        return "", estimator
    start, model = innermost(part)
    return f"{name}__{start}", model


def innermost_fitted(estimator: Any) -> Any:
    """Return the same model as it stands, fitted, inside a fitted estimator."""
    if is_plain_pipeline(estimator):
        return innermost_fitted(estimator.steps[-1][1])
    name = "estimator" if type(estimator) is OneOf else _HOLDERS.get(type(estimator))
    return innermost_fitted(getattr(estimator, f"{name}_")) if name else estimator
