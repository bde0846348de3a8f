"""Spaces, splits and a scorer as earlier releases made them. Logs and pickles depend on these."""

from dataclasses import replace
from importlib import import_module
from itertools import islice
from typing import Any

import numpy as np
from sklearn.metrics import get_scorer
from sklearn.model_selection import GroupKFold

from sklearn_sdaro._labels import by_class, encode_labels
from sklearn_sdaro._records import Split
from sklearn_sdaro.estimators.default_space import ranges_of
from sklearn_sdaro.estimators.families import class_name, library_of
from sklearn_sdaro.estimators.families.catboost import CATBOOST
from sklearn_sdaro.estimators.parameters import variants
from sklearn_sdaro.estimators.wrappers import innermost, parts
from sklearn_sdaro.scoring.defaults import told_the_classes
from sklearn_sdaro.space import Categorical, Integer, Real
from sklearn_sdaro.space.cube import Space

_STEPS = "leaf_estimation_iterations"
# The boosters' ranges that have since been widened, and None for the names that have been added.
_HIST = {"max_leaf_nodes": Integer(3, 64, True), "min_samples_leaf": Integer(2, 60, True)}
_THEN: dict[str, dict[str, Any]] = {
    "sklearn.HistGradientBoostingClassifier": _HIST,
    "sklearn.HistGradientBoostingRegressor": _HIST,
    "lightgbm.LGBMModel": {
        "num_leaves": Integer(3, 96, True),
        "min_child_samples": Integer(2, 60, True),
        **dict.fromkeys(("subsample_freq", "extra_trees")),
    },
    "xgboost.XGBModel": {"max_depth": Integer(2, 9), "min_child_weight": Real(0.3, 20.0, True)},
    "catboost.CatBoost": {"depth": Integer(1, 7)},
}


def released_ranges(estimator: Any, n_rows: int) -> dict[str, Any]:
    """Return the built-in ranges, which ignored the target and took any alias that was set."""
    ranges, held = {}, parts(estimator)
    for name, spec in ranges_of(estimator).items():
        leaf = name.rpartition("__")[2]
        model = held[start := name.removesuffix(leaf)]
        library = library_of(model)
        usual = library.usual_name(leaf) if library else leaf
        then = (_THEN[name] for name in map(class_name, type(model).__mro__) if name in _THEN)
        spec = next(then, {}).get(usual, spec)
        if library and leaf in library.numbers:
            params, aliases = model.get_params(), library.numbers[leaf].names[1:]
            leaf = next((alias for alias in aliases if params.get(alias) is not None), usual)
            spec = None if usual == "subsample" and library.why_unused(usual, params) else spec
        if leaf == "n_neighbors":
            spec = replace(spec, high=max(min(spec.high, n_rows // 3), 1))
        if spec is not None:
            ranges[start + leaf] = spec
    return ranges


def with_released_pins(estimator: Any, given: Space, pinned: Space) -> Space:
    """Return an early-stopped space in which CatBoost's steps follow its first named loss."""
    branches = []
    for before, branch in zip(given.branches, pinned.branches, strict=True):
        start, model = innermost(next(variants(estimator, before)))
        if library_of(model) is CATBOOST and _STEPS not in (params := model.get_params()):
            loss = str(params.get("loss_function") or params.get("objective")).partition(":")[0]
            steps = Categorical([10 if loss in ("Logloss", "CrossEntropy", "Poisson") else 1])
            branch = dict(sorted((branch | {start + _STEPS: steps}).items()))
        branches.append(branch)
    return Space(branches, pinned.own)


def released_splits(n_rows: int, labels: Any, groups: Any, n_splits: int, seed: int) -> list[Split]:
    """Return the splits that ``AutoSearchCV`` made in release 15b4cae."""
    held_out = min(max(2500, 0.02 * n_rows), 0.2 * n_rows, 10_000)
    n_folds = n_splits if n_splits > 1 else round(n_rows / held_out)
    if groups is not None:
        groups = encode_labels(groups)[1]
        folds = GroupKFold(min(n_folds, groups.max() + 1), shuffle=True, random_state=seed % 2**32)
        return [Split(*split) for split in islice(folds.split(groups, groups=groups), n_splits)]
    order = np.random.default_rng(seed).permutation(n_rows)
    if labels is not None:
        classes = encode_labels(labels)[1]
        order = order[np.bincount(classes)[classes[order]] > 1]
        order = order[by_class(classes[order])]
    n_folds, fold = min(n_folds, len(order)), np.full(n_rows, -1)
    fold[order] = np.arange(len(order)) % n_folds
    tested = (fold == number for number in range(min(n_splits, n_folds)))
    return [Split(np.flatnonzero(~test), np.flatnonzero(test)) for test in tested]


def neg_log_loss(model: Any, X: Any, y: Any, sample_weight: Any = None) -> float:
    """Score as ``AutoSearchCV`` did in 15b4cae, where a side of some split lacked a class."""
    chances = np.asarray(model.predict_proba(X))
    classes, codes = encode_labels(y)
    known = (classes[:, None] == np.asarray(model.classes_))[codes]
    least = np.finfo(chances.dtype).eps
    given = (chances * known).sum(axis=1).clip(least, 1 - least)
    return float(np.average(np.log(given), weights=sample_weight))


neg_log_loss.__module__ = "sklearn_sdaro.auto.scoring"  # by which logs and pickles name it


def released_scoring(labels: Any, splits: list[Split]) -> Any:
    """Return what 15b4cae named a search by, whose metric was log loss by default."""
    classes, codes = encode_labels(labels)
    counts = (np.bincount(codes[rows], minlength=len(classes)) for s in splits for rows in s)
    if all(count.all() for count in counts):
        return "neg_log_loss"
    return import_module(neg_log_loss.__module__).neg_log_loss


def upgraded(state: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    """Give a pickled search the arguments that came later, and a scorer that we can read."""
    if state.get("scorer_") is neg_log_loss and "best_estimator_" in state:
        classes = state["best_estimator_"].classes_
        state = state | {"scorer_": told_the_classes(get_scorer("neg_log_loss"), classes)}
    return defaults | state
