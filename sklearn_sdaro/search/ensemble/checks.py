"""What ``ensemble=True`` refuses, before any fit."""

import warnings
from typing import Any

import numpy as np
from sklearn.base import is_classifier, is_regressor
from sklearn.pipeline import Pipeline

from sklearn_sdaro import _compat
from sklearn_sdaro._records import Split
from sklearn_sdaro.checkpoint.setup import Setup
from sklearn_sdaro.estimators.parameters import variants
from sklearn_sdaro.execution.stand_in import StandIn, methods_of
from sklearn_sdaro.search.ensemble.judge import SplitScorer, part_for
from sklearn_sdaro.search.ensemble.pool import Blend


def check_blendable(setup: Setup, metrics: set[str], split: Split) -> bool:
    """Raise unless the candidates can be blended and so scored. Say whether they classify."""
    fitting, data = setup.fitting, setup.data
    models = [m for branch in setup.space.branches for m in variants(fitting.estimator, branch)]
    for model in models:
        if not (hasattr(model, "predict") and (is_classifier(model) or is_regressor(model))):
            raise ValueError(
                f"ensemble=True blends classifiers or regressors that have predict, which this "
                f"{type(model).__name__} is not."
            )
    if len({is_classifier(model) for model in models}) > 1:
        raise ValueError("ensemble=True cannot blend classifiers with regressors.")
    if data.y is None or np.ndim(data.y) != 1:
        found = "none" if data.y is None else f"one of shape {np.shape(data.y)}"
        raise ValueError(f"ensemble=True needs a one-dimensional y; got {found}.")
    scorers = _compat.named_scorers(fitting.scorer) or {}
    for metric in metrics:
        if _compat.calls_score(scorers.get(metric, fitting.scorer)):
            for model in models:
                _check_score_method(model)
    for model in {tuple(methods_of(model)): model for model in models}.values():
        for metric in metrics:
            _try_scorer(setup, metric, model, split)
    return bool(is_classifier(models[0]))


def _check_score_method(model: Any) -> None:
    """Refuse a ``score`` that may be neither accuracy nor R², which are a blend's."""
    home = next(kind for kind in type(model).__mro__ if "score" in vars(kind) or kind is object)
    usual = home.__module__.startswith(("sklearn.", "imblearn.", "catboost."))
    deviance = "._glm." in home.__module__
    if not usual or deviance or getattr(model, "scoring", None) is not None:
        raise ValueError(
            f"ensemble=True cannot apply {type(model).__name__}'s own score method to a blend. "
            "Name the metric in scoring."
        )
    if isinstance(model, Pipeline):
        _check_score_method(model.steps[-1][1])
    elif home.__module__ != "sklearn.base" and hasattr(getattr(model, "estimator", None), "score"):
        _check_score_method(model.estimator)


def _try_scorer(setup: Setup, metric: str, model: Any, split: Split) -> None:
    """Score made-up predictions, to see what the scorer asks of a model."""
    blend = Blend.of(methods_of(model)[0], is_classifier(model))
    scorer = part_for(setup.fitting.scorer, metric, setup.data.params)
    apply = SplitScorer(scorer, metric, model, blend, setup.data, split)
    n_classes = len(getattr(apply.model, "classes_", ()))
    shape = (len(split.test), n_classes) if n_classes > 2 else (len(split.test),)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            apply(np.full(shape, 1 / max(n_classes, 1)))
        except Exception as error:
            if StandIn.is_cause_of(error):
                raise ValueError(
                    f"ensemble=True cannot apply scoring to a blend of {type(model).__name__}s, "
                    f"on which a scorer may only call score, {' or '.join(blend.methods)}, with "
                    f"the X that it was given. The scorer raised: {error}"
                ) from error
