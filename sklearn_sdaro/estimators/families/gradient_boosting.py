"""scikit-learn's two kinds of gradient boosting."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy import ndarray
from sklearn import ensemble

from sklearn_sdaro import _compat
from sklearn_sdaro.estimators.booster import (
    SCORING_SHARE,
    Booster,
    Growth,
    Round,
    Stages,
    first_set,
    round_at,
)
from sklearn_sdaro.estimators.families.trees import idle_in_trees
from sklearn_sdaro.estimators.family import Default, Family, log, only
from sklearn_sdaro.estimators.loss import Loss
from sklearn_sdaro.space import Integer, Real

_BINS = 255
_STEP = 1.5  # between the lengths to which a model is grown, when it cannot be watched
_OWN_STOP = "{} makes it stop by a validation set of its own"


def _staged(model: Any, X: Any, method: str) -> Iterator[ndarray]:
    return iter(getattr(model, f"staged_{method}")(X))


class _ClassicRounds(Booster):
    stem = "sklearn.GradientBoosting"

    def objection(self, model: Any) -> str | None:
        """Refuse its own early stopping."""
        name = first_set(model.get_params(), "n_iter_no_change")
        return name and _OWN_STOP.format(name)

    def cut(self, model: Any, rounds: int) -> None:
        """Drop the later trees."""
        model.estimators_, model.train_score_ = (
            model.estimators_[:rounds],
            model.train_score_[:rounds],
        )
        model.n_estimators = model.n_estimators_ = rounds

    def grow(self, growth: Growth) -> tuple[Any, Round]:
        """Follow the fit through its ``monitor``."""
        model = growth.model
        staged = [Stages(partial(_staged, model, X)) for X in growth.watched]

        def monitor(place: int, *_: Any) -> bool:
            return not growth.report(round_at(place + 1, model, staged))

        model.fit(growth.X, growth.y, monitor=monitor, **growth.params)
        return model, round_at(model.n_estimators_, model, staged)


class _HistRounds(Booster):
    stem, names = "sklearn.HistGradientBoosting", ("max_iter",)
    live = takes_sparse = False

    def objection(self, model: Any) -> str | None:
        """Refuse its own early stopping."""
        own = model.early_stopping not in (False, "auto")
        return _OWN_STOP.format("its early_stopping=True") if own else None

    def pins(self, model: Any, n_classes: int) -> dict[str, Any]:
        """Switch off the early stopping that "auto" turns on above 10,000 rows."""
        return {"early_stopping": False} if model.early_stopping == "auto" else {}

    def declare_categories(self, model: Any, categorical: ndarray) -> dict[str, Any]:
        """Set its mask of columns."""
        model.set_params(categorical_features=categorical)
        return {}

    def with_categories(self, X: ndarray, categorical: ndarray) -> Any:
        """Take the categories for which it has no bin as missing."""
        return np.where(categorical & (X >= _BINS), np.nan, X)

    def cut(self, model: Any, rounds: int) -> None:
        """Drop the later trees."""
        _compat.keep_first_rounds(model.set_params(max_iter=rounds), rounds)

    def grow(self, growth: Growth) -> tuple[Any, Round]:
        """Add rounds by warm starts, and go through the new ones after each."""
        curve, stopping = growth.curve, growth.curve.stopping
        patience = stopping.patience
        model, given, done = growth.model, growth.model.get_params(), 0
        rounds = min(max(patience.rounds + 1, stopping.at_least), given["max_iter"])
        while True:
            before = curve.seconds_left()
            model.set_params(max_iter=rounds, warm_start=True)
            model.fit(growth.X, growth.y, **growth.params)
            staged = [Stages(partial(_staged, model, X)) for X in growth.watched]
            new = range(done + 1, rounds + 1)
            wants_more = all(growth.report(round_at(number, model, staged)) for number in new)
            done = rounds
            most = min(max(_STEP * rounds, rounds + patience.rounds), given["max_iter"])
            if (left := curve.seconds_left()) < math.inf:
                each = max(before - left, 1e-9) / len(new)
                most = min(most, done + (1 - SCORING_SHARE) * left / each)
            if (rounds := int(most)) <= done or not (wants_more and curve.needs_more):
                model.set_params(warm_start=given["warm_start"])
                return model, round_at(done, model, staged)


def default(kind: str) -> Any:
    """Return its "Classifier" or "Regressor" for `default_models`."""
    return getattr(ensemble, f"HistGradientBoosting{kind}")(random_state=0)


def _for_loss(model: Any, loss: Loss, _: int) -> Any:
    return model.set_params(loss=loss.called.replace("tweedie", "poisson"), quantile=loss.quantile)


# They take the portfolio's settings for the libraries that they are most like.
_BORROWED = {
    "max_iter": "n_estimators",
    "max_leaf_nodes": "num_leaves",
    "min_samples_leaf": "min_child_samples",
    "max_features": "colsample_bytree",
    "l2_regularization": "reg_lambda",
}
FAMILIES = [
    Family(
        "sklearn.GradientBoostingClassifier sklearn.GradientBoostingRegressor",
        only(
            n_estimators=log(40, 300),
            learning_rate=log(0.015, 0.3),
            max_depth=Integer(1, 6),
            min_samples_leaf=log(1, 40),
            subsample=Real(0.5, 1.0),
            max_features=Real(0.2, 1.0),
        ),
        portfolio="xgboost",
        borrowed=_BORROWED,
        nesting=_ClassicRounds(),
        idle=idle_in_trees,
    ),
    Family(
        "sklearn.HistGradientBoostingClassifier sklearn.HistGradientBoostingRegressor",
        only(
            max_iter=log(40, 400),
            learning_rate=log(0.015, 0.3),
            max_leaf_nodes=log(3, 192),
            min_samples_leaf=log(2, 100),
            max_features=Real(0.2, 1.0),
            l2_regularization=log(1e-2, 30.0),
        ),
        portfolio="lightgbm",
        borrowed=_BORROWED,
        nesting=_HistRounds(),
        defaults=(Default("boosting", default, "native", in_place_of="lightgbm"),),
        for_loss=_for_loss,
    ),
]
