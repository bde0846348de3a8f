"""The boosting libraries' own parameters, which their estimators leave as None or do not list."""

import inspect
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Parameter:
    """A number with several names. ``default`` is None where the data or other settings decide."""

    kind: type
    default: float | None
    names: tuple[str, ...]

    def name_in(self, params: Mapping[str, Any]) -> str:
        """Return the name that decides its value: any alias that is set, or else the usual one."""
        aliases = (name for name in self.names[1:] if params.get(name) is not None)
        return next(aliases, self.names[0])

    def value_in(self, params: Mapping[str, Any]) -> Any:
        """Return the value that a model with these parameters runs with."""
        value = params.get(self.name_in(params))
        return self.default if value is None else value


@dataclass(frozen=True)
class Library:
    """``numbers`` has each parameter under all of its names."""

    numbers: Mapping[str, Parameter]
    listed: Callable[[Any], set[str] | None]  # the other names that an installed model takes
    telling: tuple[str, ...] = ()  # to set one of these, even to its default, changes the model

    def names(self, model: Any) -> set[str] | None:
        """Return every name that a model understands; None if its library does not say."""
        listed = self.listed(model)
        return None if listed is None else listed | set(self.numbers)


def _table(rows: Mapping[str, Any]) -> dict[str, Parameter]:
    """Read names, with the usual one first, and a default; or a type, if there is no fixed one."""
    table: dict[str, Parameter] = {}
    for names, value in rows.items():
        kind, default = (value, None) if isinstance(value, type) else (type(value), value)
        table |= dict.fromkeys(names.split(), Parameter(kind, default, tuple(names.split())))
    return table


def _signatures(model: Any) -> set[str]:
    inits = (vars(kind).get("__init__") for kind in type(model).__mro__[:-1])
    return {name for init in inits if init for name in inspect.signature(init).parameters}


def _lightgbm_names(model: Any) -> set[str] | None:
    try:
        groups = sys.modules["lightgbm.basic"]._ConfigAliases._get_all_param_aliases()
    except (KeyError, AttributeError):
        return None
    return _signatures(model).union(groups, *groups.values())


_XGBOOST_WORDS = (
    "nthread seed seed_per_iteration updater refresh_leaf process_type sample_type normalize_type "
    "one_drop feature_selector top_k num_class disable_default_eval_metric max_cached_hist_node "
    "quantile_alpha aft_loss_distribution aft_loss_distribution_scale boost_from_average "
    "lambdarank_pair_method lambdarank_num_pair_per_sample lambdarank_normalization "
    "lambdarank_score_normalization lambdarank_unbiased lambdarank_bias_norm ndcg_exp_gain "
    "sparse_threshold extmem_single_page use_rmm"
)
LIBRARIES = {
    "lightgbm": Library(
        _table(
            {
                "n_estimators num_iterations num_iteration n_iter num_tree num_trees num_round "
                "num_rounds nrounds num_boost_round max_iter": 100,
                "learning_rate eta shrinkage_rate": 0.1,
                "num_leaves num_leaf max_leaves max_leaf max_leaf_nodes": 31,
                "max_depth": -1,
                "min_child_samples min_data_in_leaf min_data_per_leaf min_data "
                "min_samples_leaf": 20,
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
        ),
        _lightgbm_names,
    ),
    "xgboost": Library(
        _table(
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
        ),
        lambda model: _signatures(model) | set(_XGBOOST_WORDS.split()),
    ),
    "catboost": Library(
        _table(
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
        ),
        _signatures,
        telling=("l2_leaf_reg",),  # it turns off the automatic learning rate
    ),
}


def library_of(model: Any) -> Library | None:
    """Return the boosting library that a model, or a base class of it, comes from."""
    roots = (kind.__module__.partition(".")[0] for kind in type(model).__mro__)
    return next((LIBRARIES[root] for root in roots if root in LIBRARIES), None)


def true_values(model: Any, inert: bool) -> dict[str, Any]:
    """Return what a boosted model runs with, under every name, where that is known.

    With ``inert``, only values are given that can be set without changing the model.
    """
    if (library := library_of(model)) is None:
        return {}
    params = model.get_params()
    if params.get("booster") == "gblinear":  # its defaults are others
        return {}
    values = {
        name: parameter.value_in(params)
        for name, parameter in library.numbers.items()
        if not (inert and parameter.names[0] in library.telling)
    }
    return {name: value for name, value in values.items() if value is not None}
