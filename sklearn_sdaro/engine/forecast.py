"""What a candidate that has not run is expected to cost, before anything is timed for it."""

import math
from collections.abc import Mapping
from statistics import median

import numpy as np
from numpy import ndarray

from sklearn_sdaro._records import Trial
from sklearn_sdaro.engine.study import Study
from sklearn_sdaro.racing.costs import CostModel
from sklearn_sdaro.space.cube import Setting

_DOUBT, _FIRST_DOUBT = 3, 100  # factors by which a forecast may be low; the second fades quickly
_UNKNOWN = math.log(1e-3)


class Forecast:
    """The cost model, helped by the portfolio: a setting costs here what its like did elsewhere."""

    def __init__(self, study: Study, costs: CostModel, portfolio: Mapping[Setting, float]) -> None:
        self._study, self._costs, self._portfolio = study, costs, portfolio
        self._portfolio_at = {study.space.locate(setting).tobytes() for setting in portfolio}

    def levels_at(self, points: ndarray) -> ndarray:
        """Return the cost model's levels; very low ones wherever only `seconds` can tell."""
        space = self._study.space
        timed = {space.branch_of(trial.candidate.setting) for trial in self._study.rows}
        known = np.isin(space.branches_at(points), list(timed))
        known &= [point.tobytes() not in self._portfolio_at for point in points]
        return np.where(known, self._costs.levels_at(points), _UNKNOWN)

    def seconds(self, setting: Setting, family: list[Trial]) -> tuple[float, float]:
        """Return the likely time of a candidate's fit, and the most that it may well take."""
        study, portfolio = self._study, self._portfolio
        timed = [t for t in study.rows if t.candidate.setting in portfolio and not t.has_errors]
        like = [trial for trial in timed if trial in family]
        if not family:  # a booster's time says less of others', as it goes with its rounds
            like = [t for t in timed if study.stops(t.candidate.setting) == study.stops(setting)]
            like = like or timed
        if like and setting in portfolio:
            unit = median(trial.seconds / portfolio[trial.candidate.setting] for trial in like)
            likely = unit * portfolio[setting]
            return likely, likely * _DOUBT * (1 if family else _DOUBT)
        if n_timed := sum(bool(trial.fits) for trial in family):
            likely = max(self._costs.seconds(setting, range(study.n_splits)))
            return likely, likely * (_DOUBT + _FIRST_DOUBT / n_timed**2)
        return 0.0, math.inf
