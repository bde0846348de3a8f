"""From a finished search to its ensemble."""

import time
import warnings
from collections.abc import Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.exceptions import FitFailedWarning
from sklearn.pipeline import Pipeline
from sklearn.utils.parallel import Parallel, delayed

from sklearn_sdaro import _compat
from sklearn_sdaro._copies import copied, was_changed
from sklearn_sdaro._floats import quiet
from sklearn_sdaro._records import Layout, Predictions, Split, Trial
from sklearn_sdaro.checkpoint.log import Log
from sklearn_sdaro.checkpoint.setup import Setup
from sklearn_sdaro.ensemble.assembly import Member, assemble
from sklearn_sdaro.ensemble.blends import Blend, Candidates, Form
from sklearn_sdaro.ensemble.checks import check_blendable, has_several_columns, probe_scorer
from sklearn_sdaro.ensemble.scoring import BlendScorer
from sklearn_sdaro.ensemble.selection import select
from sklearn_sdaro.ensemble.store import PredictionStore
from sklearn_sdaro.estimators.parameters import configured
from sklearn_sdaro.execution.data import Data
from sklearn_sdaro.execution.fitting import FitSetup, refit
from sklearn_sdaro.execution.scheduler import Scheduler
from sklearn_sdaro.execution.stand_in import StandInError

_TRIED_ROWS = 1000


@dataclass(frozen=True)
class Ensemble:
    """A fitted blend, each member's weight by its row, and the seconds that building took."""

    model: Any
    weights: dict[int, float]
    seconds: float


class Builder:
    """The maker of a search's ensemble. The search's fits fill its ``store``."""

    def __init__(self, setup: Setup, log: Log, metrics: set[str]) -> None:
        self._setup, self._splits, self._metrics = setup, log.splits, metrics
        self._classifier = check_blendable(setup, metrics, log.splits[0])
        self._several = has_several_columns(setup.data.y)
        self._doubt: str | None = None  # about the scorer
        self.store = PredictionStore(log, self._bytes_each(log.splits), bool(setup.early_stopping))

    def _bytes_each(self, splits: Sequence[Split]) -> int:
        y = self._setup.data.y
        n_classes = len(np.unique(y)) if self._classifier else 0
        width = np.shape(y)[1] if self._several else n_classes if n_classes > 2 else 1
        return 8 * max(sum(len(s.test) for s in splits), 1) * width

    def probe(self, scheduler: Scheduler) -> None:
        """Before the search, refuse a scorer that cannot be applied to predictions alone."""
        self._doubt = probe_scorer(self._setup, self._metrics, self._splits[0], scheduler)

    def build(
        self, trials: list[Trial], metric: str, best: tuple[int, Any], resources: dict[str, Any]
    ) -> Ensemble:
        """Choose the members and refit them. ``best`` is a row and its model, already refitted."""
        started = time.time()
        try:
            form, members = self._choose(trials, metric)
            if members := self._refit(members, best, resources):
                total = sum(member.weight for member in members)
                members = [replace(member, weight=member.weight / total) for member in members]
                model = assemble(form, members, self._setup.data)
                return Ensemble(model, {m.row: m.weight for m in members}, time.time() - started)
        except StandInError as error:
            warnings.warn(
                f"ensemble_ is the best candidate alone, as it cannot be blended: {error}.",
                stacklevel=2,
            )
        return Ensemble(best[1], {best[0]: 1.0}, time.time() - started)

    @quiet
    def _choose(self, trials: list[Trial], metric: str) -> tuple[Form, list[Member]]:
        """Return the members, heaviest first and not yet fitted; none if blending does harm."""
        leaders, pool, traits = self._pool(trials)
        estimator, scorer = self._setup.fitting.estimator, self._setup.fitting.scorer
        model = configured(estimator, leaders[0].params)
        blends = BlendScorer(scorer, metric, model, pool, self._setup.data, self._splits)
        scores = np.array([[t.scores[s] for s in range(t.n_splits)] for t in leaders])
        if (weights := select(blends, scores)) is None:
            return pool.forms[0], []
        return pool.forms[0], [
            Member(
                trials.index(leaders[i]),
                configured(estimator, leaders[i].params),
                float(weights[i]),
                float(pool.scales[i]),
                *traits[i],
            )
            for i in np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]
        ]

    def _pool(
        self, trials: list[Trial]
    ) -> tuple[list[Trial], Candidates, list[tuple[Layout, bool]]]:
        """Return the leaders that go with the best, their predictions, and how they predict."""
        found = {t: self.store.predictions(t) for t in self.store.leaders(trials)}
        best = next(iter(found.values()), [])
        if obstacle := self._doubt or _obstacle(best, len(self._splits)):
            raise StandInError(obstacle)
        blend = Blend.of(best[0].method, self._classifier)
        usable = {
            trial: parts
            for trial, parts in found.items()
            if not _obstacle(parts, len(best))
            and blend.admits(parts[0].method)
            and [part.order for part in parts] == [part.order for part in best]
        }
        traits = [(parts[0].layout, any(p.in_place for p in parts)) for parts in usable.values()]
        return list(usable), Candidates.of(blend, self._several, list(usable.values())), traits

    def _refit(
        self, members: list[Member], best: tuple[int, Any], resources: dict[str, Any]
    ) -> list[Member]:
        others = [member for member in members if member.row != best[0]]
        results = Parallel(**resources)(
            delayed(_fitted)(deepcopy(member.unfitted), self._setup.fitting, self._setup.data)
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
        fitted = [replace(m, model=models[m.row]) for m in members]
        return [
            replace(m, in_place=m.in_place or _steps_work_in_place(m.model, self._setup.data.X))
            for m in fitted
            if not isinstance(m.model, str)
        ]


def _steps_work_in_place(model: Any, X: Any) -> bool:
    """Try a pipeline's leading steps, which a split's fit does not see where they are reused."""
    if not isinstance(model, Pipeline) or len(model) == 1:
        return False
    rows = _compat.take_rows(X, np.arange(min(_compat.count_rows(X), _TRIED_ROWS)))
    with suppress(Exception):
        model[:-1].transform(tried := copied(rows))
        return was_changed(tried, rows)
    return True


def _obstacle(parts: list[Predictions], n_splits: int) -> str | None:
    """Say why a candidate's predictions, by split, cannot be blended."""
    missing = "it gave no finite predictions on some split"
    causes = (part.obstacle or missing for part in parts if part.values is None)
    return missing if len(parts) < n_splits else next(causes, None)


def _fitted(model: Any, setup: FitSetup, data: Data) -> Any:
    """Return the model after a fit on all the rows, or else the error's message."""
    try:
        refit(model, data)
    except Exception as error:
        if setup.error_score == "raise":
            raise
        return f"{type(error).__name__}: {error}"
    return model
