"""XGBoost."""

import sys
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any

from numpy import ndarray
from scipy.special import softmax
from sklearn.base import is_classifier

from sklearn_sdaro.estimators.booster import Booster, Growth, Round, first_set, from_probabilities
from sklearn_sdaro.estimators.family import Default, Family, Params, log, when
from sklearn_sdaro.estimators.library import Library, constructor_names, number_table
from sklearn_sdaro.estimators.loss import Loss
from sklearn_sdaro.space import Integer, Real

_WORDS = (
    "nthread seed seed_per_iteration updater refresh_leaf process_type sample_type normalize_type "
    "one_drop feature_selector top_k num_class disable_default_eval_metric max_cached_hist_node "
    "quantile_alpha aft_loss_distribution aft_loss_distribution_scale boost_from_average "
    "lambdarank_pair_method lambdarank_num_pair_per_sample lambdarank_normalization "
    "lambdarank_score_normalization lambdarank_unbiased lambdarank_bias_norm ndcg_exp_gain "
    "sparse_threshold extmem_single_page use_rmm"
)
_OF_LINEAR_MODELS = (
    *("n_estimators", "learning_rate", "reg_alpha", "reg_lambda", "scale_pos_weight"),
    *("max_delta_step", "base_score", "tweedie_variance_power", "huber_slope"),
)
_DROPS_IN_ANY_BOOSTER = (3, 3)  # the version from which "gbtree" drops trees as "dart" does


def _version() -> tuple[int, ...]:
    return tuple(map(int, sys.modules["xgboost"].__version__.split(".")[:2]))


class _XGBoostNames(Library):
    numbers = number_table(
        {
            "n_estimators": 100,
            "learning_rate eta": 0.3,
            "gamma min_split_loss": 0.0,
            "reg_alpha alpha": 0.0,
            "reg_lambda lambda": 1.0,
            **{"max_depth": 6, "max_leaves": 0, "max_bin": 256, "num_parallel_tree": 1},
            **{"min_child_weight": 1.0, "max_delta_step": 0.0, "subsample": 1.0},
            **{"colsample_bytree": 1.0, "colsample_bylevel": 1.0, "colsample_bynode": 1.0},
            **{"scale_pos_weight": 1.0, "rate_drop": 0.0, "skip_drop": 0.0},
            **{"max_cat_to_onehot": 4, "max_cat_threshold": 64},
            **{"base_score": float, "tweedie_variance_power": float, "huber_slope": float},
        }
    )

    def names(self, model: Any) -> set[str]:
        return constructor_names(model) | set(_WORDS.split()) | set(self.numbers)

    def synonyms(self, name: str) -> tuple[str, ...]:
        # XGBoost applies its settings in alphabetical order, so the last of them stands.
        names = self.numbers[name].names if name in self.numbers else [name]
        return tuple(sorted(names, reverse=True))

    def why_unused(self, name: str, params: Mapping[str, Any]) -> str | None:
        of_trees = name in self.numbers and self.usual_name(name) not in _OF_LINEAR_MODELS
        if of_trees and params.get("booster") == "gblinear":
            return "booster is 'gblinear', which has no trees"
        drops = params.get("booster") == "dart" or _version() >= _DROPS_IN_ANY_BOOSTER
        if name in ("rate_drop", "skip_drop", "one_drop") and not drops:
            return "booster is not 'dart'"
        return None

    def true_values(self, params: Mapping[str, Any], inert: bool) -> dict[str, Any]:
        linear = params.get("booster") == "gblinear"  # its defaults are others
        return {} if linear else super().true_values(params, inert)


class _XGBoostRounds(Booster):
    stem = "xgboost.XGB"

    def objection(self, model: Any) -> str | None:
        """Refuse all but plain trees, and settings that would compete with ours."""
        params = model.get_params()
        if params["booster"] not in (None, "gbtree"):
            return f"with booster={params['booster']!r}, each round changes what earlier ones made"
        if name := first_set(params, "rate_drop", "one_drop"):
            return f"with {name}, each round changes the weights of earlier trees"
        if name := first_set(params, "early_stopping_rounds", "callbacks"):
            return f"its {name} could end or steer the rounds too"
        return None

    def declare_categories(self, model: Any, categorical: ndarray) -> dict[str, Any]:
        """Set the columns' types."""
        kinds = ["c" if coded else "q" for coded in categorical]
        model.set_params(enable_categorical=True, feature_types=kinds)
        return {}

    def cut(self, model: Any, rounds: int) -> None:
        """Mark the best round, as its own early stopping does."""
        model.get_booster().best_iteration, model.n_estimators = rounds - 1, rounds

    def grow(self, growth: Growth) -> tuple[Any, Round]:
        """Follow the fit through a callback. XGBoost caches each matrix's running prediction."""
        xgboost, model = sys.modules["xgboost"], growth.model
        options = {
            name: getattr(model, name)
            for name in ("missing", "enable_categorical", "feature_types")
        }
        matrices = [xgboost.DMatrix(X, nthread=model.n_jobs, **options) for X in growth.watched]

        def round_of(booster: Any) -> Round:
            classes = model.classes_ if is_classifier(model) else None
            return Round(classes, [partial(_output, model, booster, rows) for rows in matrices])

        def after_iteration(_: Any, booster: Any, *__: Any) -> bool:
            return not growth.report(round_of(booster))

        callback = type(
            "Watch", (xgboost.callback.TrainingCallback,), {"after_iteration": after_iteration}
        )
        model.callbacks = [callback()]
        model.fit(growth.X, growth.y, **growth.params).callbacks = None
        return model, round_of(model.get_booster())


def _output(model: Any, booster: Any, rows: Any, method: str) -> ndarray:
    labels_only = model.objective == "multi:softmax"
    found: ndarray = booster.predict(rows, output_margin=labels_only, validate_features=False)
    if not is_classifier(model):
        return found
    if found.ndim == 2 and model.n_classes_ == 2 and not str(model.objective).startswith("multi:"):
        return found if method == "predict_proba" else (found > 0.5).astype(float)  # several labels
    found = softmax(found, axis=1) if labels_only else found
    return from_probabilities(found, model.classes_, method)


def _of_trees(p: Params) -> dict[str, Any]:
    return {
        "max_depth": Integer(1, 10),
        "min_child_weight": log(0.1, 30.0),
        "subsample": Real(0.5, 1.0),
    }


def _ranges(p: Params) -> dict[str, Any]:
    if p.get("booster") == "gblinear":
        return {"reg_lambda": log(1e-4, 10.0), "reg_alpha": log(1e-5, 0.1)}
    return {
        "n_estimators": log(25, 120 if p.get("booster") == "dart" else 500),
        "learning_rate": log(0.015, 0.3),
        "colsample_bytree": Real(0.3, 1.0),
        "reg_lambda": log(0.03, 30.0),
        **_of_trees(p),
    }


def _units(p: Params, unit: float) -> dict[str, float]:
    linear = p.get("booster") == "gblinear" and p.get("objective") == "reg:squarederror"
    return when(linear, reg_alpha=unit)


def _default(kind: str) -> Any:
    return getattr(import_module("xgboost"), f"XGB{kind}")(random_state=0, n_jobs=1)


def _for_loss(model: Any, loss: Loss, _: int) -> Any:
    if loss.quantile:
        return model.set_params(objective="reg:quantileerror", quantile_alpha=loss.quantile)
    level = when(loss.called == "tweedie", tweedie_variance_power=loss.power)
    name = "count:poisson" if loss.power == 1 else f"reg:{loss.called}"
    return model.set_params(objective=name, **level)


_BOOSTED = Family(
    "xgboost.XGBModel",
    _ranges,
    _units,
    for_categories={"max_cat_to_onehot": log(2, 100)},
    portfolio="xgboost",
    library=_XGBoostNames(),
    nesting=_XGBoostRounds(),
    defaults=(Default("xgboost", _default, "native"),),
    for_loss=_for_loss,
)
_FORESTS = "xgboost.XGBRFClassifier xgboost.XGBRFRegressor"
FAMILIES = [_BOOSTED, replace(_BOOSTED, classes=_FORESTS, ranges=_of_trees, defaults=())]
