"""LightGBM."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import ndarray
from scipy.special import expit, softmax
from sklearn.base import is_classifier

from sklearn_sdaro.estimators.boosting.base import Booster, Growth, first_set, from_probabilities
from sklearn_sdaro.estimators.libraries import LIBRARIES

_OWN_STOPS = ("early_stopping_round", "early_stopping_rounds", "early_stopping", "n_iter_no_change")
_LINKS: tuple[Callable[[ndarray], ndarray], ...] = (
    np.copy,
    expit,
    np.exp,
    lambda raw: softmax(raw, axis=-1),
)


class LightGBM(Booster):
    """``LGBMClassifier`` and ``LGBMRegressor``."""

    def objection(self, model: Any) -> str | None:
        """Refuse DART, forests, and settings that would compete with ours."""
        params = model.get_params()
        for key in ("boosting_type", "boosting", "boost"):
            if params.get(key) in ("dart", "rf", "random_forest"):
                return (
                    f"with {key}={params[key]!r}, each round changes the weights of earlier trees"
                )
        if name := first_set(params, *LIBRARIES["lightgbm"].numbers["n_estimators"].names[1:]):
            return f"{name} would override the number of rounds; write n_estimators instead"
        if name := first_set(params, *_OWN_STOPS):
            return f"{name} asks for LightGBM's own early stopping"
        if callable(params["objective"]) and is_classifier(model):
            return "with a custom objective, it predicts neither classes nor probabilities"
        return None

    def grow(self, growth: Growth) -> None:
        """Follow the fit through a callback."""
        classes = np.unique(growth.y) if is_classifier(growth.model) else None
        totals = [_Total(X, classes) for X in growth.watched]

        def after_round(env: Any) -> None:
            for total in totals:
                total.add_round(env.model, env.params.get("num_threads", 0))
            if not growth.report([total.output for total in totals]):
                raise sys.modules["lightgbm"].callback.EarlyStopException(env.iteration, [])

        growth.model.fit(growth.X, growth.y, callbacks=[after_round], **growth.params)


class _Total:
    """The raw score of some rows, to which each new tree is added."""

    def __init__(self, X: Any, classes: ndarray | None) -> None:
        self._X, self._classes, self._rounds = X, classes, 0
        self._raw: Any = 0.0
        self._links = list(_LINKS)  # those that have agreed with the model so far

    def add_round(self, booster: Any, threads: int) -> None:
        if not self._rounds:
            self._X = _as_numbers(self._X, booster.pandas_categorical)
        self._predict = lambda **options: booster.predict(self._X, num_threads=threads, **options)
        if (rounds := booster.current_iteration()) > self._rounds:  # it may find no split to make
            new = {"start_iteration": self._rounds, "num_iteration": rounds - self._rounds}
            self._raw, self._rounds = self._raw + self._predict(raw_score=True, **new), rounds
            # Objectives have many names and options, so the link is found by trial.
            if rounds == 1 or (len(self._links) > 1 and self._raw.any()):
                own = self._predict()
                with np.errstate(all="ignore"):
                    self._links = [
                        f for f in self._links if np.allclose(f(self._raw), own, 1e-12, 0)
                    ]

    def output(self, method: str) -> ndarray:
        if method == "decision_function":
            return np.asarray(self._raw)
        found = self._links[0](self._raw) if self._links else self._predict()
        return found if self._classes is None else from_probabilities(found, self._classes, method)


def _as_numbers(X: Any, categories: list[list[Any]] | None) -> Any:
    """Convert a pandas table once, as LightGBM would for every round."""
    if not hasattr(X, "iloc"):
        return X
    known = iter(categories or ())

    def numbers(column: Any) -> ndarray:
        if column.dtype != "category":
            return np.asarray(column.to_numpy(float, na_value=np.nan))
        codes = column.cat.set_categories(next(known)).cat.codes.to_numpy()
        return np.where(codes < 0, np.nan, codes)

    return np.column_stack([numbers(column) for _, column in X.items()])
