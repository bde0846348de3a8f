"""Spaces as release 1d5b706 read them. They name its checkpoints, so this module is frozen."""

from dataclasses import replace
from typing import Any

from sklearn_sdaro.estimators.boosting import CATBOOST, library_of
from sklearn_sdaro.estimators.parameters import parts, variants
from sklearn_sdaro.estimators.pipelines import innermost
from sklearn_sdaro.estimators.spaces import default_space
from sklearn_sdaro.space import Categorical
from sklearn_sdaro.space.cube import Space

_STEPS = "leaf_estimation_iterations"


def released_ranges(estimator: Any, n_rows: int) -> dict[str, Any]:
    """Return the built-in ranges, which ignored the target and took any alias that was set."""
    ranges, held = {}, parts(estimator)
    for name, spec in default_space(estimator).items():
        leaf = name.rpartition("__")[2]
        start = name.removesuffix(leaf)
        if (library := library_of(held[start])) and leaf in library.numbers:
            usual, *aliases = library.numbers[leaf].names
            params = held[start].get_params()
            leaf = next((alias for alias in aliases if params.get(alias) is not None), usual)
        if leaf == "n_neighbors":
            spec = replace(spec, high=max(min(spec.high, n_rows // 3), 1))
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
