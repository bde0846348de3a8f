"""CatBoost."""

import math
from collections.abc import Hashable, Iterator, Mapping
from copy import deepcopy
from functools import cache, partial
from importlib import import_module
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from numpy import ndarray
from sklearn.base import is_classifier

from sklearn_sdaro.estimators.booster import (
    SCORING_SHARE,
    Booster,
    Growth,
    Round,
    Stages,
    first_set,
    round_at,
)
from sklearn_sdaro.estimators.family import Default, Family, log, only
from sklearn_sdaro.estimators.library import Library, constructor_names, number_table
from sklearn_sdaro.estimators.loss import Loss
from sklearn_sdaro.space import Integer

_SHRINKING = ("model_shrink_rate", "posterior_sampling", "langevin", "monotone_constraints")
_OWN_STOPS = ("early_stopping_rounds", "od_type", "od_wait", "od_pval", "use_best_model")
_LOSSES = ("objective", "loss_function")  # the one pair of synonyms that may both be set
_FEW_ROUNDS = 200  # below which it takes fewer steps in a leaf, and combines no categories
_SEEDS = ("random_seed", "random_state")


class _CatBoostNames(Library):
    threads = "thread_count"
    numbers = number_table(
        {
            "iterations n_estimators num_boost_round num_trees": 1000,
            "learning_rate eta": float,
            "depth max_depth": 6,
            "l2_leaf_reg reg_lambda": 3.0,
            "rsm colsample_bylevel": 1.0,
            "border_count max_bin": 254,
            "min_data_in_leaf min_child_samples": 1,
            "max_leaves num_leaves": int,
            **{"random_strength": 1.0, "model_size_reg": 0.5},
            **{"subsample": float, "bagging_temperature": float, "scale_pos_weight": float},
            **{"one_hot_max_size": int, "leaf_estimation_iterations": int},
        }
    )
    telling = ("l2_leaf_reg",)  # it turns off the automatic learning rate

    def names(self, model: Any) -> set[str]:
        return constructor_names(model) | set(self.numbers)

    def synonyms(self, name: str) -> tuple[str, ...]:
        others = next((names for names in (_LOSSES, _SEEDS) if name in names), (name,))
        return self.numbers[name].names if name in self.numbers else others

    def rivals(self, name: str, params: Mapping[str, Any]) -> list[str]:
        if name in _LOSSES:
            return super().rivals(name, params)
        # It refuses to fit with two names for one thing.
        return [n for n in self.synonyms(name) if n != name and params.get(n) is not None]

    def why_unused(self, name: str, params: Mapping[str, Any]) -> str | None:
        symmetric = params.get("grow_policy") in (None, "SymmetricTree")
        if self.usual_name(name) == "min_data_in_leaf" and symmetric:
            return "grow_policy is 'SymmetricTree'"
        return None


CATBOOST = _CatBoostNames()


class _CatBoostRounds(Booster):
    """It shows its predictions only after a fit, so its own loss suggests how far to grow."""

    stem, live = "catboost.CatBoost", False
    names = CATBOOST.numbers["iterations"].names
    default_size = 1000

    def objection(self, model: Any) -> str | None:
        """Refuse shrinkage, and settings that would compete with ours."""
        params = model.get_params()
        if name := first_set(params, *_SHRINKING):
            return f"with {name}, each round shrinks the earlier trees"
        if name := first_set(params, *_OWN_STOPS):
            return f"{name} asks for CatBoost's own early stopping"
        if params.get("counter_calc_method") == "Full":
            return "with counter_calc_method='Full', it would learn from the test rows"
        if "Uncertainty" in str(CATBOOST.value("loss_function", params)):
            return "with that loss, it does not show its predictions after each round"
        return None

    def pins(self, model: Any, n_classes: int) -> dict[str, Any]:
        """Fix the three defaults that CatBoost derives from the number of rounds."""
        params = model.get_params()
        if (loss := CATBOOST.value("loss_function", params)) is None:
            several = n_classes > 2 and "target_border" not in params
            loss = "RMSE" if not is_classifier(model) else "MultiClass" if several else "Logloss"
        method = params.get("leaf_estimation_method")
        steps = _leaf_steps(loss, method) if isinstance(loss, str) else 1
        pins = {"learning_rate": 0.03, "leaf_estimation_iterations": steps, "max_ctr_complexity": 4}
        return {
            k: v for k, v in pins.items() if params.get(CATBOOST.deciding_name(k, params)) is None
        }

    def regime(self, model: Any, size: int) -> Hashable:
        """Tell apart the sizes for which it would choose other values of those three."""
        params = model.get_params()
        if CATBOOST.value("learning_rate", params) is None or params.get("task_type") == "GPU":
            return size
        return size < _FEW_ROUNDS

    def score_options(self, model: Any) -> dict[str, Any] | None:
        """Pool the errors of several targets. Where it also predicts a variance, there are none."""
        if "Uncertainty" in (loss := str(CATBOOST.value("loss_function", model.get_params()))):
            return None
        return {"multioutput": "variance_weighted"} if loss.startswith("MultiRMSE") else {}

    def predict_options(self, model: Any) -> dict[str, Any]:
        """Pass the threads on, as its methods would otherwise take every core."""
        return {"thread_count": model.get_params().get("thread_count", -1)}

    def declare_categories(self, model: Any, categorical: ndarray) -> dict[str, Any]:
        """Name the columns to ``fit``, since a model that holds a list cannot be cloned."""
        return {"cat_features": categorical.nonzero()[0].tolist()}

    def with_categories(self, X: ndarray, categorical: ndarray) -> Any:
        """Return a table of pandas, with whole numbers for the codes."""
        columns = [
            np.nan_to_num(column, nan=-1).astype(np.int32) if coded else column
            for column, coded in zip(X.T, categorical, strict=True)
        ]
        return pd.DataFrame(dict(enumerate(columns)), copy=False)

    def cut(self, model: Any, rounds: int) -> None:
        """Drop the later trees. It takes no parameters once it is fitted."""
        model.shrink(rounds)

    def grow(self, growth: Growth) -> tuple[Any, Round]:
        """Fit, and then go through the rounds. If they are too few, fit again."""
        curve, stopping = growth.curve, growth.curve.stopping
        patience = stopping.patience
        params = growth.model.get_params()
        name = self.name_of_size(params)
        most, done = params[name], 0
        while True:
            # It cannot be cloned once a list has been set on it.
            model, before = deepcopy(growth.model), curve.seconds_left()
            watching = not done and (patience.auto or not stopping.at_least)
            if not (grown := self._fit_by_own_loss(model, growth) if watching else 0):
                grown = min(most, 2 * max(done, patience.rounds) + stopping.at_least)
                model.set_params(**{name: grown}).fit(growth.X, growth.y, **growth.params)
            staged = [Stages(partial(self._stages, model, X)) for X in growth.watched]
            new = range(done + 1, grown + 1)
            wants_more = all(growth.report(round_at(number, model, staged)) for number in new)
            done, left = grown, curve.seconds_left()
            late = done >= patience.rounds and left < 2 * (before - left)
            if late or done >= most or not (wants_more and curve.needs_more):
                return model, round_at(grown, model, staged)

    def _fit_by_own_loss(self, model: Any, growth: Growth) -> int:
        """Fit until its loss or the clock says stop. Return the rounds, or 0 if it cannot."""
        new_class = is_classifier(model) and not np.isin(growth.y_test, growth.y).all()
        # With a baseline it wants one for the test rows too, which predict would not add.
        if new_class or growth.params.get("baseline") is not None:
            return 0
        curve, stopping = growth.curve, growth.curve.stopping
        patience = stopping.patience
        for_scoring = SCORING_SHARE * curve.seconds_left()

        def after_iteration(info: Any) -> bool:
            losses = _losses(info.metrics["validation"])
            wanted = stopping.wanted(1 + int(np.argmin(losses))) if patience.auto else math.inf
            late = len(losses) >= patience.rounds and curve.seconds_left() <= for_scoring < math.inf
            return len(losses) < wanted and not late

        stop: dict[str, Any] = {"early_stopping_rounds": patience.rounds, "use_best_model": False}
        watched = patience.auto or for_scoring < math.inf
        if watched and model.get_params().get("task_type") != "GPU":  # which takes no callbacks
            stop["early_stopping_rounds"] = 10**6 if patience.auto else patience.rounds
            stop["callbacks"] = [SimpleNamespace(after_iteration=after_iteration)]
        test = growth.watched[0], growth.y_test
        model.fit(growth.X, growth.y, eval_set=test, **stop, **growth.params)
        return int(model.tree_count_)

    def _stages(self, model: Any, X: Any, method: str) -> Iterator[ndarray]:
        options = self.predict_options(model)
        if not is_classifier(model):  # for some losses, predict has another default than this
            raw = model.predict(X, prediction_type="RawFormulaVal", **options)
            same = np.array_equal(raw, model.predict(X, **options), equal_nan=True)
            options["prediction_type"] = "RawFormulaVal" if same else "Exponent"
        return iter(getattr(model, f"staged_{method}")(X, **options))


def _losses(curves: Mapping[str, list[float]]) -> Any:
    """Make a curve of losses from the metrics that CatBoost reports, in no fixed order."""
    core = import_module("catboost.core")
    name = min(
        curves, key=lambda name: (-len(curves[name]), core.is_maximizable_metric(name), name)
    )
    return np.negative(curves[name]) if core.is_maximizable_metric(name) else curves[name]


@cache
def _leaf_steps(loss: str, method: str | None) -> int:
    """Ask CatBoost how many steps it takes in a leaf, for a model of its usual length."""
    utils = import_module("catboost.utils")
    options = {"loss_function": loss} | ({"leaf_estimation_method": method} if method else {})
    table = utils.DataMetaInfo(1000, 100, 0, utils.TargetStats(0, 1), False)
    try:
        found = utils.compute_training_options(options, table)
    except utils.CatBoostError:  # the fit will say what is wrong with them
        return 1
    return int(found["tree_learner_options"]["leaf_estimation_iterations"])


def _default(kind: str) -> Any:
    quiet = {"verbose": 0, "allow_writing_files": False}
    model = getattr(import_module("catboost"), f"CatBoost{kind}")
    return model(random_state=0, thread_count=1, max_ctr_complexity=1, **quiet)


def _for_loss(model: Any, loss: Loss, _: int) -> Any:
    if loss.quantile:
        return model.set_params(loss_function=f"Quantile:alpha={loss.quantile}")
    tweedie = f"Tweedie:variance_power={min(loss.power or 1, 1.99)}"  # it has no gamma loss
    return model.set_params(loss_function="Poisson" if loss.power == 1 else tweedie)


FAMILIES = [
    Family(
        "catboost.CatBoost",
        only(
            iterations=log(100, 1000),
            learning_rate=log(0.015, 0.3),
            depth=Integer(1, 8),
            l2_leaf_reg=log(0.5, 30.0),
            random_strength=log(0.1, 10.0),
        ),
        for_categories={"one_hot_max_size": log(2, 100)},
        portfolio="catboost",
        library=CATBOOST,
        nesting=_CatBoostRounds(),
        defaults=(Default("catboost", _default, "native"),),
        for_loss=_for_loss,
    )
]
