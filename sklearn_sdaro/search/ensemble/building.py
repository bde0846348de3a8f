"""From a finished search to its ensemble."""

import time
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.exceptions import FitFailedWarning
from sklearn.utils.parallel import Parallel, delayed

from sklearn_sdaro._floats import quiet
from sklearn_sdaro._records import Split, Trial
from sklearn_sdaro.checkpoint.log import Log
from sklearn_sdaro.checkpoint.setup import Setup
from sklearn_sdaro.estimators.parameters import configured
from sklearn_sdaro.execution.data import Data
from sklearn_sdaro.execution.fitting import FitSetup, fit_estimator
from sklearn_sdaro.search.ensemble.assembly import Member, assemble
from sklearn_sdaro.search.ensemble.checks import check_blendable
from sklearn_sdaro.search.ensemble.judge import Judge
from sklearn_sdaro.search.ensemble.library import Library
from sklearn_sdaro.search.ensemble.pool import Blend, Pool
from sklearn_sdaro.search.ensemble.selection import select


@dataclass(frozen=True)
class Ensemble:
    """A fitted blend, each member's weight by its row, and the seconds that building took."""

    model: Any
    weights: dict[int, float]
    seconds: float


class Builder:
    """Is made before the search, whose fits fill its ``library``."""

    def __init__(self, setup: Setup, log: Log, metrics: set[str]) -> None:
        self._setup, self._splits = setup, log.splits
        self._classifier = check_blendable(setup, metrics, log.splits[0])
        self.library = Library(log, self._bytes_each(log.splits), bool(setup.early_stopping))

    def _bytes_each(self, splits: Sequence[Split]) -> int:
        n_classes = len(np.unique(self._setup.data.y)) if self._classifier else 0
        return 8 * max(sum(len(s.test) for s in splits), 1) * (n_classes if n_classes > 2 else 1)

    def build(
        self, trials: list[Trial], metric: str, best: tuple[int, Any], resources: dict[str, Any]
    ) -> Ensemble:
        """Choose the members and refit them. ``best`` is a row and its model, already refitted."""
        started = time.time()
        blend, members = self._choose(trials, metric)
        members = self._refit(members, best, resources)
        total = sum(member.weight for member in members)
        members = [replace(member, weight=member.weight / total) for member in members]
        if blend is None or not members:
            return Ensemble(best[1], {best[0]: 1.0}, time.time() - started)
        model = assemble(blend, members, self._setup.data)
        return Ensemble(model, {m.row: m.weight for m in members}, time.time() - started)

    @quiet
    def _choose(self, trials: list[Trial], metric: str) -> tuple[Blend | None, list[Member]]:
        """Return the members, heaviest first and not yet fitted."""
        found = {t: self.library.predictions(t) for t in self.library.leaders(trials)}
        if not (first := next(iter(found.values()), None)):
            return None, []
        blend, fitting = Blend.of(first[0].method, self._classifier), self._setup.fitting
        usable = {t: parts for t, parts in found.items() if parts and blend.admits(parts[0].method)}
        leaders, pool = list(usable), Pool.of(blend, list(usable.values()))
        del found, usable, first
        model = configured(fitting.estimator, leaders[0].params)
        judge = Judge(fitting.scorer, metric, model, pool, self._setup.data, self._splits)
        scores = np.array([[t.scores[s] for s in range(t.n_splits)] for t in leaders])
        if (weights := select(judge, scores)) is None:
            return None, []
        return blend, [
            Member(
                trials.index(leaders[i]),
                configured(fitting.estimator, leaders[i].params),
                float(weights[i]),
                float(pool.centres[i]),
                float(pool.scales[i]),
            )
            for i in np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]
        ]

    def _refit(
        self, members: list[Member], best: tuple[int, Any], resources: dict[str, Any]
    ) -> list[Member]:
        others = [member for member in members if member.row != best[0]]
        results = Parallel(**resources)(
            delayed(_fitted)(member.model, self._setup.fitting, self._setup.data)
            for member in others
        )
        models = dict([best]) | {m.row: model for m, model in zip(others, results, strict=True)}
        for row, model in models.items():
            if isinstance(model, str):
                warnings.warn(
                    f"Candidate {row} is left out of the ensemble, as its refit failed: {model}",
                    FitFailedWarning,
                    stacklevel=2,
                )
        return [
            replace(m, model=models[m.row]) for m in members if not isinstance(models[m.row], str)
        ]


def _fitted(model: Any, setup: FitSetup, data: Data) -> Any:
    """Return the model after a fit on all the rows, or else the error's message."""
    try:
        fit_estimator(model, data.X, data.y, data.params.fit)
    except Exception as error:
        if setup.error_score == "raise":
            raise
        return f"{type(error).__name__}: {error}"
    return model
