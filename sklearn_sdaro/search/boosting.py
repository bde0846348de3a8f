"""Reading ``early_stopping``: what it takes out of the space, and what it refuses."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray

from sklearn_sdaro import _compat
from sklearn_sdaro.estimators.boosting import RATES, booster_of, last_step
from sklearn_sdaro.estimators.parameters import variants
from sklearn_sdaro.estimators.pipelines import is_plain_pipeline
from sklearn_sdaro.execution.prefixes import can_divide
from sklearn_sdaro.space import Categorical, Integer
from sklearn_sdaro.space.cube import Space
from sklearn_sdaro.space.dimension import is_number
from sklearn_sdaro.space.reading import Branch

# Arguments of fit that stop, steer or continue a model's rounds.
_COMPETING = {
    *("eval_set", "eval_X", "X_val", "callbacks", "monitor", "early_stopping_rounds"),
    *("init_model", "xgb_model", "use_best_model"),
}
_RATE_POWER = -0.55  # a fit's time goes as this power of the rate, in benchmarks.large.recording


@dataclass(frozen=True)
class Boosting:
    """In ``space`` each branch's rounds are fixed at their most; ``names`` has their names."""

    patience: int
    space: Space
    names: list[str]

    @classmethod
    def read(
        cls, patience: int, estimator: Any, space: Space, params: _compat.Routed
    ) -> "Boosting":
        """Check that every candidate can be stopped early."""
        for name, value in params.fit.items():
            if name.rpartition("__")[2] in _COMPETING and value is not None:
                raise ValueError(
                    f"early_stopping chooses the rounds from each split's test rows, so fit "
                    f"cannot also be given {name}."
                )
        read = [_read_branch(estimator, branch, params) for branch in space.branches]
        names = [name for name, _ in read]
        own = space.own and {name: v for name, v in space.own.items() if name not in names}
        return cls(patience, Space([branch for _, branch in read], own), names)

    @property
    def shown(self) -> list[Branch]:
        """The branches, with the range that the chosen rounds lie in."""
        return [
            branch | {name: Integer(1, branch[name]._value(0))}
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
            if own_name in RATES and step == self.names[index].rpartition("__")[0]:
                dimension = self.space.branches[index][name]
                low, high = (dimension._value(dimension._decode(at)) for at in (0.25, 0.75))
                if dimension._ordered and low > 0:
                    slopes[column] = 2 * _RATE_POWER * math.log(high / low)
        return slopes

    def without_rounds(self, params: Any) -> Any:
        """Leave the rounds out of one of the user's candidates."""
        if not isinstance(params, Mapping):
            return params
        return {name: value for name, value in params.items() if name not in self.names}


def _read_branch(estimator: Any, branch: Branch, params: _compat.Routed) -> tuple[str, Branch]:
    found = []
    for variant in variants(estimator, branch):
        start, model = last_step(variant)
        booster = booster_of(model)
        if objection := booster.objection(model):
            raise ValueError(
                f"early_stopping cannot be used with this {type(model).__name__}: {objection}."
            )
        if is_plain_pipeline(variant) and not can_divide(variant, params):
            raise ValueError(
                "early_stopping fits a Pipeline's steps one by one, which it cannot do with "
                "verbose, transform_input, set_callbacks, or metadata that is routed to transform."
            )
        given = model.get_params()
        name = booster.name_of_rounds(given)
        most = _top(start + name, branch) or given.get(name) or booster.default_rounds
        pins = {start + k: v for k, v in booster.pins(given).items()}
        found.append((start + name, most, pins))
    name, most, pins = found[0]
    if any(
        other[0] != name or other[1] != most or other[2].keys() != pins.keys() for other in found
    ):
        raise ValueError(
            "With early_stopping, models that differ in their library or their number of rounds "
            "each need a dict of their own in param_space."
        )
    fixed = {key: Categorical([value]) for key, value in (pins | {name: most}).items()}
    return name, dict(sorted((branch | fixed).items()))


def _top(name: str, branch: Branch) -> int | None:
    if (dimension := branch.get(name)) is None:
        return None
    top = dimension._value(dimension._decode(1.0))
    if not (dimension._ordered and is_number(top) and top >= 1):
        raise ValueError(f"With early_stopping, {name!r} must be searched over positive numbers.")
    return int(top)
