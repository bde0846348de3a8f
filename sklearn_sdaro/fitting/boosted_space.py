"""Reading ``early_stopping``: what it takes out of the space, and what it refuses."""

import math
from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy import ndarray

from sklearn_sdaro._labels import classes_of
from sklearn_sdaro.estimators.curves import Patience
from sklearn_sdaro.estimators.families import booster_of
from sklearn_sdaro.estimators.families.lightgbm import LIGHTGBM
from sklearn_sdaro.estimators.nesting import STEERING
from sklearn_sdaro.estimators.parameters import configured, variants
from sklearn_sdaro.estimators.wrappers import innermost
from sklearn_sdaro.fitting.data import Data
from sklearn_sdaro.space import Categorical, Integer
from sklearn_sdaro.space.branches import Branch
from sklearn_sdaro.space.cube import Space
from sklearn_sdaro.space.dimension import identity, is_number

_RATES = LIGHTGBM.numbers["learning_rate"].names  # the other libraries' are among them
_RATE_POWER = -0.55  # a fit's time goes as this power of the rate, in benchmarks.large.recording
_MORE_ROUNDS = 20  # times the top of a built-in range, so that patience ends a fit and not that


@dataclass(frozen=True)
class Boosting:
    """What early stopping makes of a search's space.

    In ``space`` each branch's rounds are fixed at their most. ``names`` has their names, which are
    empty for the branches that are not stopped early.
    """

    patience: Patience
    metric: str | None  # of several, the one that decides the rounds
    space: Space
    names: list[str]
    fewest: list[int]  # each branch's rounds, before which the clock does not stop a fit
    derived: set[str]  # the pinned parameters whose values differ within a branch

    @classmethod
    def read(
        cls, patience: Patience, metric: str | None, estimator: Any, space: Space, data: Data
    ) -> "Boosting | None":
        """Check that every candidate can be stopped early.

        Among families some need not be, and under "auto" none need be, which gives None.
        """
        pins = _Pins(estimator, _count_values(data.y))
        scale = _MORE_ROUNDS if patience.auto and space.own is not None else 1
        found, refusals = [], []
        for branch in space.branches:
            try:
                _check_fit_params(data.params.fit)
                found.append(_read_branch(estimator, branch, pins, scale))
            except ValueError as error:
                found.append(("", 0, branch, set()))
                refusals.append(error)
        names, fewest, branches, derived = zip(*found, strict=True)
        if refusals and not (patience.auto or (space.families and any(names))):
            raise refusals[0]
        own = space.own and [
            values and {key: value for key, value in values.items() if key != name}
            for name, values in zip(names, space.own, strict=True)
        ]
        derive = partial(pins.of_params, set(names)) if any(derived) else None
        pinned = Space(branches, own, derive, space.families)
        least = [min(rounds, patience.rounds) for rounds in fewest]
        boosting = cls(patience, metric, pinned, list(names), least, set().union(*derived))
        return boosting if any(names) else None

    @property
    def shown(self) -> list[Branch]:
        """The branches, with the range that the chosen rounds lie in."""
        return [
            branch | {name: Integer(1, branch[name]._value(0))} if name else branch
            for name, branch in zip(self.names, self.space.branches, strict=True)
        ]

    @property
    def time_slopes(self) -> ndarray:
        """For each column of the cube, how the logarithm of a fit's time is expected to rise.

        Only the learning rate's is known beforehand: a higher one stops sooner.
        """
        slopes = np.zeros(self.space.dim)
        for (index, name), column in self.space.columns.items():
            step, _, own_name = name.rpartition("__")
            rounds = self.names[index]
            if own_name in _RATES and rounds and step == rounds.rpartition("__")[0]:
                dimension = self.space.branches[index][name]
                low, high = (dimension._value(dimension._decode(at)) for at in (0.25, 0.75))
                if dimension._ordered and low > 0:
                    slopes[column] = 2 * _RATE_POWER * math.log(high / low)
        return slopes

    def without_rounds(self, params: Any) -> Any:
        """Leave the rounds, and what we derive, out of one of the user's candidates."""
        if not isinstance(params, Mapping):
            return params
        return {name: v for name, v in params.items() if name not in (*self.names, *self.derived)}


@dataclass(frozen=True)
class _Pins:
    """Finds the values that early stopping fixes, which may depend on a candidate's choices."""

    estimator: Any
    n_classes: int
    _known: dict[Hashable, dict[str, Any]] = field(default_factory=dict)

    def of_model(self, estimator: Any) -> dict[str, Any]:
        start, model = innermost(estimator)
        pins = booster.pins(model, self.n_classes) if (booster := booster_of(model)) else {}
        return {start + name: value for name, value in pins.items()}

    def of_params(self, rounds: set[str], params: dict[str, Any]) -> dict[str, Any]:
        if rounds.isdisjoint(params):
            return {}
        key = identity({name: 0 if is_number(value) else value for name, value in params.items()})
        if key not in self._known:
            self._known[key] = self.of_model(configured(self.estimator, params))
        return self._known[key]


def _check_fit_params(params: Mapping[str, Any]) -> None:
    for name, value in params.items():
        if name.rpartition("__")[2] in STEERING and value is not None:
            raise ValueError(
                f"early_stopping chooses the rounds from each split's test rows, so fit "
                f"cannot also be given {name}."
            )


def _read_branch(
    estimator: Any, branch: Branch, pins: _Pins, scale: int
) -> tuple[str, int, Branch, set[str]]:
    """Return the rounds' name and fewest, the branch with what is fixed, and the pins that vary."""
    rounds, pinned = set(), []
    for variant in variants(estimator, branch):
        start, model = innermost(variant)
        if not (booster := booster_of(model)):
            raise ValueError(_why_not_boosted(model))
        if objection := booster.objection(model):
            raise ValueError(
                f"early_stopping cannot be used with this {type(model).__name__}: {objection}."
            )
        name = booster.name_of_size(given := model.get_params())
        most = _top(start + name, branch) or given.get(name) or booster.default_size
        rounds.add((start + name, booster.fewest_rounds, scale * most))
        pinned.append(pins.of_model(variant))
    if len(rounds) > 1:
        raise ValueError(
            "With early_stopping, models that differ in their library or their number of rounds "
            "each need a dict of their own in param_space."
        )
    name, fewest, most = rounds.pop()
    common = {k: v for k, v in pinned[0].items() if all(other.get(k) == v for other in pinned)}
    fixed = {key: Categorical([value]) for key, value in (common | {name: most}).items()}
    return name, fewest, dict(sorted((branch | fixed).items())), set().union(*pinned) - set(common)


def _why_not_boosted(model: Any) -> str:
    name, held = type(model).__name__, model.get_params() if hasattr(model, "get_params") else {}
    if inner := next((type(part).__name__ for part in held.values() if booster_of(part)), None):
        return (
            f"early_stopping cannot reach the {inner} inside this {name}, which fits copies of it "
            "on other rows or targets than the split's. No one curve of scores says when those "
            "should stop. Search the number of rounds instead, or tune the model before you "
            "wrap it."
        )
    return (
        f"early_stopping needs a model that is grown in rounds; got {name}. It takes the "
        "classifiers and regressors of LightGBM, XGBoost and CatBoost, and scikit-learn's two "
        "kinds of gradient boosting: alone, as the last step of a Pipeline, or inside "
        "TransformedTargetRegressor or FixedThresholdClassifier."
    )


def _count_values(y: Any) -> int:
    """Count the classes of a target, should it be a classifier's."""
    with suppress(ValueError):
        return len(classes_of(y))
    return 0


def _top(name: str, branch: Branch) -> int | None:
    if (dimension := branch.get(name)) is None:
        return None
    top = dimension._value(dimension._decode(1.0))
    if not (dimension._ordered and is_number(top) and top >= 1):
        raise ValueError(f"With early_stopping, {name!r} must be searched over positive numbers.")
    return int(top)
