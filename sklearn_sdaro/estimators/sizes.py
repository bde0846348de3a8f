"""Giving more trees to a candidate that is a forest or a boosted model."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.ensemble import (
    ExtraTreesClassifier,
    ExtraTreesRegressor,
    RandomForestClassifier,
    RandomForestRegressor,
)

from sklearn_sdaro.estimators.boosting import RATES, find_booster
from sklearn_sdaro.estimators.parameters import configured, parts
from sklearn_sdaro.space.cube import AS_GIVEN, Setting, Space
from sklearn_sdaro.space.dimension import Code, is_number

_FORESTS = ExtraTreesClassifier, ExtraTreesRegressor, RandomForestClassifier, RandomForestRegressor
_MARKS = np.linspace(0, 1, 513).tolist()  # the positions at which a range is read
_SLACK = 1.25  # the factor by which rate times rounds may miss, as a list of rates has gaps


@dataclass(frozen=True)
class _Scale:
    """A searched parameter: its place among a setting's codes, and the values it may take."""

    place: int
    codes: dict[float, Code]  # of the positive values, by their ratio to the setting's own

    @classmethod
    def of(cls, space: Space, setting: Setting, names: Iterable[str]) -> "_Scale | None":
        branch, params = space.branches[setting.branch], space.params(setting)
        name = next((name for name in names if _is_positive(params.get(name))), None)
        if name is None:
            return None
        dimension, now = branch[name], params[name]
        values = ((dimension._value(code), code) for code in map(dimension._decode, _MARKS))
        codes = {value / now: code for value, code in values if _is_positive(value)}
        place = list(branch).index(name)
        return cls(place, codes | {1: setting.codes[place]})

    def nearest(self, ratio: float) -> float:
        return min(self.codes, key=lambda other: max(other / ratio, ratio / other))

    def scale(self, setting: Setting, ratio: float) -> Setting:
        codes = list(setting.codes)
        codes[self.place] = self.codes[ratio]
        return replace(setting, codes=tuple(codes))


@dataclass(frozen=True)
class Size:
    """The ways in which the space lets one setting grow. Its time goes with its trees."""

    setting: Setting
    boosted: bool
    trees: _Scale
    rate: _Scale | None

    @classmethod
    def of(cls, estimator: Any, space: Space, setting: Setting) -> "Size | None":
        """Look for a model whose number of trees is searched; of several, take the last."""
        if setting == AS_GIVEN:
            return None
        for start, model in reversed(parts(configured(estimator, space.params(setting))).items()):
            booster = find_booster(model)
            names = booster.names if booster else ["n_estimators"] * isinstance(model, _FORESTS)
            if trees := _Scale.of(space, setting, (start + name for name in names)):
                rate = _Scale.of(space, setting, (start + name for name in RATES))
                return cls(setting, booster is not None, trees, rate)
        return None

    def longer(self, least: float, most: float, power: float) -> Setting | None:
        """Return a boosted model that learns more: its rate falls by a ``power`` of its growth.

        It has from ``least`` to ``most`` times the trees, and as many as it can.
        """
        found = (larger for larger, _ in self._larger(least, most, power))
        return next(found, None) if self.boosted else None

    def steadier(self, least: float, most: float) -> Setting | None:
        """Return, likewise, a model that learns as much in smaller steps, and so with less luck."""
        for larger, learning in self._larger(least, most, 1):
            if not self.boosted or 1 / _SLACK <= learning <= _SLACK:
                return larger
        return None

    def _larger(self, least: float, most: float, power: float) -> Iterator[tuple[Setting, float]]:
        """Yield settings, the largest first, each with the factor on its rate times rounds."""
        for growth in sorted((g for g in self.trees.codes if least <= g <= most), reverse=True):
            larger, slowing = self.trees.scale(self.setting, growth), 1.0
            if self.rate:
                larger = self.rate.scale(larger, slowing := self.rate.nearest(growth**-power))
            yield larger, growth * slowing


def _is_positive(value: Any) -> bool:
    return is_number(value) and 0 < value < np.inf
