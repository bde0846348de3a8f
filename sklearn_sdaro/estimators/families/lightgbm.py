"""LightGBM."""

import math
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache, partial
from importlib import import_module
from typing import Any

import numpy as np
from numpy import ndarray
from scipy.special import expit, softmax
from sklearn.base import is_classifier

from sklearn_sdaro.estimators.booster import Booster, Growth, Round, first_set, from_probabilities
from sklearn_sdaro.estimators.curves import GrowingCurve
from sklearn_sdaro.estimators.family import Default, Family, Params, log, when
from sklearn_sdaro.estimators.library import Library, constructor_names, number_table
from sklearn_sdaro.estimators.loss import Loss
from sklearn_sdaro.space import Real

_OWN_STOPS = ("early_stopping_round", "early_stopping_rounds", "early_stopping", "n_iter_no_change")
_PASSES = 3  # it writes and reads the model when a fit ends, and writes it to be measured
# From raw scores to predictions, by the objective as a fitted model describes it.
_LINKS: dict[str, Callable[[ndarray], ndarray]] = {
    **dict.fromkeys(("regression", "regression_l1", "huber", "fair", "quantile", "mape"), np.copy),
    **dict.fromkeys(("poisson", "gamma", "tweedie"), np.exp),
    **dict.fromkeys(("binary sigmoid:1", "cross_entropy"), expit),
    "multiclass": partial(softmax, axis=-1),
}


@cache
def _aliases() -> dict[str, list[str]]:
    """Return all the names of each parameter, in the order in which LightGBM prefers them."""
    with suppress(KeyError, AttributeError):  # it is private, and without it we only check less
        groups = sys.modules["lightgbm.basic"]._ConfigAliases._get_all_param_aliases()
        return {name: list(group) for group in groups.values() for name in group}
    return {}


class _LightGBMNames(Library):
    numbers = number_table(
        {
            "n_estimators num_iterations num_iteration n_iter num_tree num_trees num_round "
            "num_rounds nrounds num_boost_round max_iter": 100,
            "learning_rate eta shrinkage_rate": 0.1,
            "num_leaves num_leaf max_leaves max_leaf max_leaf_nodes": 31,
            "max_depth": -1,
            "min_child_samples min_data_in_leaf min_data_per_leaf min_data min_samples_leaf": 20,
            "min_child_weight min_sum_hessian_in_leaf min_sum_hessian_per_leaf min_sum_hessian "
            "min_hessian": 0.001,
            "subsample bagging_fraction sub_row bagging": 1.0,
            "subsample_freq bagging_freq": 0,
            "colsample_bytree feature_fraction sub_feature": 1.0,
            "feature_fraction_bynode colsample_bynode sub_feature_bynode": 1.0,
            "reg_alpha lambda_l1 l1_regularization": 0.0,
            "reg_lambda lambda_l2 lambda l2_regularization": 0.0,
            "min_split_gain min_gain_to_split": 0.0,
            "max_delta_step max_tree_output max_leaf_output": 0.0,
            "max_bin max_bins": 255,
            "drop_rate rate_drop": 0.1,
            **{"skip_drop": 0.5, "max_drop": 50, "top_rate": 0.2, "other_rate": 0.1},
            **{"cat_l2": 10.0, "cat_smooth": 10.0, "max_cat_threshold": 32},
            **{"min_data_per_group": 100, "max_cat_to_onehot": 4, "min_data_in_bin": 3},
            **{"path_smooth": 0.0, "linear_lambda": 0.0, "scale_pos_weight": 1.0},
            **{"alpha": 0.9, "fair_c": 1.0, "tweedie_variance_power": 1.5},
        }
    )

    def names(self, model: Any) -> set[str] | None:
        return constructor_names(model) | set(_aliases()) if _aliases() else None

    def synonyms(self, name: str) -> tuple[str, ...]:
        # The estimator resolves these three itself, and lets any alias override its own argument.
        own = ("n_estimators", "objective", "n_jobs")
        return tuple(sorted(_aliases().get(name, [name]), key=own.__contains__))

    def kind(self, params: Mapping[str, Any]) -> str:
        """Return "gbdt", "dart", "rf" or "goss". LightGBM takes these words in any case."""
        word = str(self.value("boosting_type", params)).lower()
        return {"gbrt": "gbdt", "random_forest": "rf"}.get(word, word)

    def why_unused(self, name: str, params: Mapping[str, Any]) -> str | None:
        name, kind = self.usual_name(name), self.kind(params)
        goss = "goss" in (kind, str(params.get("data_sample_strategy")).lower())
        if name == "subsample" and (goss or not self.value("subsample_freq", params)):
            return "GOSS samples the rows" if goss else "subsample_freq is 0"
        if name in ("drop_rate", "skip_drop", "max_drop") and kind != "dart":
            return "boosting_type is not 'dart'"
        if name in ("top_rate", "other_rate") and not goss:
            return "data_sample_strategy is not 'goss'"
        if name == "linear_lambda" and not self.value("linear_tree", params):
            return "linear_tree is off"
        return "boosting_type is 'rf'" if name == "learning_rate" and kind == "rf" else None


LIGHTGBM = _LightGBMNames()


class _LightGBMRounds(Booster):
    stem = "lightgbm.LGBM"

    def objection(self, model: Any) -> str | None:
        """Refuse DART, forests, and settings that would compete with ours."""
        params = model.get_params()
        if LIGHTGBM.kind(params) in ("dart", "rf"):
            name = LIGHTGBM.deciding_name("boosting_type", params)
            kind = LIGHTGBM.kind(params)
            return f"with {name}={kind!r}, each round changes the weights of earlier trees"
        if name := next(iter(LIGHTGBM.rivals("n_estimators", params)), ""):
            return f"{name} would override the number of rounds; write n_estimators instead"
        if stop := first_set(params, *_OWN_STOPS):
            return f"{stop} asks for LightGBM's own early stopping"
        if callable(LIGHTGBM.value("objective", params)) and is_classifier(model):
            return "with a custom objective, it predicts neither classes nor probabilities"
        return None

    def declare_categories(self, model: Any, categorical: ndarray) -> dict[str, Any]:
        """Name the columns to ``fit``."""
        return {"categorical_feature": categorical.nonzero()[0].tolist()}

    def contains(self, fitted: Any, size: int) -> bool:
        """Whether each round has its trees. Only `grow` can tell which ones found no split."""
        return bool(fitted.booster_.current_iteration() == fitted.n_estimators)

    def cut(self, model: Any, rounds: int) -> None:
        """Mark the best round, as its own early stopping does."""
        counts = getattr(model, "_trees_by_round", None)
        model.booster_.best_iteration = counts[rounds - 1] if counts else rounds
        model.n_estimators = rounds

    def grow(self, growth: Growth) -> tuple[Any, Round]:
        """Follow the fit through a callback."""
        model, patience = growth.model, growth.curve.stopping.patience
        classes = np.unique(growth.y) if is_classifier(model) else None
        # The estimator hands all its parameters to predict, where these cut a row's trees short.
        options = {k: v for k, v in model.get_params().items() if k.startswith("pred_early_stop")}
        totals = [_RunningSum(X, classes, options) for X in growth.watched]
        latest = Round(classes, [total.output for total in totals])

        model._trees_by_round = []  # for `cut`; a round that finds no split adds no tree

        def after_round(env: Any) -> None:
            model._trees_by_round.append(env.model.current_iteration())
            if env.iteration + 1 == patience.rounds and patience.auto:
                _time_the_text(env.model, growth.curve, patience.rounds)
            for total in totals:
                total.follow(env.model, env.params.get("num_threads", 0))
            if not growth.report(latest):
                raise sys.modules["lightgbm"].callback.EarlyStopException(env.iteration, [])

        return model.fit(growth.X, growth.y, callbacks=[after_round], **growth.params), latest


def _time_the_text(booster: Any, curve: GrowingCurve, rounds: int) -> None:
    """Allow for LightGBM's passing a model through text, which can take as long as growing it."""
    if (before := curve.seconds_left()) < math.inf:
        curve.round_nbytes = len(booster.model_to_string()) / rounds
        curve.each_round = _PASSES * (before - curve.seconds_left()) / rounds


class _RunningSum:
    """The raw score of some rows, to which the new trees are added when it is asked for."""

    def __init__(self, X: Any, classes: ndarray | None, options: dict[str, Any]) -> None:
        self._X, self._classes, self._options, self._rounds = X, classes, options, 0
        self._raw: Any = 0.0
        self._booster: Any = None

    def follow(self, booster: Any, threads: int) -> None:
        if self._booster is None:
            X, self._booster = _as_numbers(self._X, booster.pandas_categorical), booster
            self._predict = partial(booster.predict, X, num_threads=threads, **self._options)
            objective = booster.dump_model(1).get("objective", "regression")  # a function has none
            self._link = _LINKS.get(objective.partition(" num_class")[0])

    def output(self, method: str) -> ndarray:
        if self._options:  # the score is then no sum over the trees
            self._raw, self._rounds = 0.0, 0
        if (rounds := self._booster.current_iteration()) > self._rounds:  # it may find no split
            new = {"start_iteration": self._rounds, "num_iteration": rounds - self._rounds}
            self._raw, self._rounds = self._raw + self._predict(raw_score=True, **new), rounds
        if method == "decision_function":
            return np.asarray(self._raw)
        found = self._link(self._raw) if self._link else self._predict()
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


def _ranges(p: Params) -> dict[str, Any]:
    kind = LIGHTGBM.kind(p)
    forest, idle = kind == "rf", LIGHTGBM.why_unused("subsample", p)
    bagging = LIGHTGBM.why_unused("subsample", {**p, "bagging_freq": 1}) is None
    most = 0.9 if forest else 1.0  # a forest refuses to give every tree everything
    return {
        "n_estimators": log(40, 200 if kind == "dart" else 500),  # DART's time is its square
        **when(not forest, learning_rate=log(0.015, 0.3)),
        "num_leaves": log(3, 192),
        "min_child_samples": log(2, 100),
        "colsample_bytree": Real(0.3, most),
        "reg_lambda": log(1e-2, 30.0),
        **when(bagging, subsample=Real(0.5, most)),
        **when(bagging and bool(idle), subsample_freq=[1]),
        **when(not {"extra_trees", "extra_tree"} & p.keys(), extra_trees=[False, True]),
    }


def _idle(p: Params) -> list[str]:
    is_valid = isinstance(p["subsample"], float) and 0 < p["subsample"] <= 1
    is_off = LIGHTGBM.kind(p) == "gbdt" and LIGHTGBM.value("subsample_freq", p) == 0
    return ["subsample"] * bool(is_valid and is_off)


def default(kind: str) -> Any:
    """Return its "Classifier" or "Regressor" for `default_models`."""
    model = getattr(import_module("lightgbm"), f"LGBM{kind}")
    return model(random_state=0, n_jobs=1, verbose=-1, force_col_wise=True)


def _for_loss(model: Any, loss: Loss, _: int) -> Any:
    level = when(loss.called == "tweedie", tweedie_variance_power=loss.power)
    return model.set_params(objective=loss.called, alpha=loss.quantile or 0.5, **level)


FAMILIES = [
    Family(
        "lightgbm.LGBMModel",
        _ranges,
        for_categories={
            "min_data_per_group": log(2, 100),
            "cat_smooth": log(1.0, 100.0),
            "max_cat_to_onehot": log(2, 100),
        },
        portfolio="lightgbm",
        library=LIGHTGBM,
        nesting=_LightGBMRounds(),
        idle=_idle,
        defaults=(Default("lightgbm", default, "native"),),
        for_loss=_for_loss,
    )
]
