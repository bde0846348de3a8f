"""scikit-learn's two kinds of gradient boosting."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy import ndarray
from sklearn.utils.validation import has_fit_parameter

from sklearn_sdaro import _compat
from sklearn_sdaro.estimators.boosting.base import (
    Booster,
    Growth,
    OwnStop,
    Refitted,
    Round,
    Stages,
    first_set,
    knows_the_classes,
    round_at,
)

_BINS = 255
_OWN_STOP = "{} makes it stop by a validation set of its own"


def _staged(model: Any, X: Any, method: str) -> Iterator[ndarray]:
    for found in getattr(model, f"staged_{method}")(X):
        yield found.ravel() if found.shape[1:] == (1,) else found


class GradientBoosting(Booster):
    """``GradientBoostingClassifier`` and ``GradientBoostingRegressor``."""

    def objection(self, model: Any) -> str | None:
        """Refuse its own early stopping."""
        name = first_set(model.get_params(), "n_iter_no_change")
        return name and _OWN_STOP.format(name)

    def cut(self, model: Any, rounds: int) -> None:
        """Drop the later trees."""
        model.estimators_, model.n_estimators_ = model.estimators_[:rounds], rounds

    def grow(self, growth: Growth) -> tuple[Any, Round]:
        """Follow the fit through its ``monitor``."""
        model = growth.model
        staged = [Stages(partial(_staged, model, X)) for X in growth.watched]

        def monitor(place: int, *_: Any) -> bool:
            return not growth.report(round_at(place + 1, model, staged))

        model.fit(growth.X, growth.y, monitor=monitor, **growth.params)
        return model, round_at(model.n_estimators_, model, staged)


class HistGradientBoosting(Refitted):
    """``HistGradientBoostingClassifier`` and ``HistGradientBoostingRegressor``."""

    names = ("max_iter",)
    takes_sparse = False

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
        _compat.keep_first_rounds(model, rounds)

    def _fit_by_own_loss(self, model: Any, growth: Growth, has_enough: OwnStop) -> int:
        if not (has_fit_parameter(model, "X_val") and knows_the_classes(growth)):  # from 1.7
            return 0
        model.set_params(
            early_stopping=True, scoring="loss", n_iter_no_change=growth.own_patience, tol=0
        )
        _compat.also_stop(model, has_enough)
        model.fit(growth.X, growth.y, X_val=growth.watched[0], y_val=growth.y_test, **growth.params)
        _compat.forget_stop(model)
        return int(model.n_iter_)

    def _stages(self, model: Any, X: Any, method: str) -> Iterator[ndarray]:
        return _staged(model, X, method)
