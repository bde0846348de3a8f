"""From a search's rows to its ensemble."""

import time
import warnings
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline

from sklearn_sdaro import _compat
from sklearn_sdaro._copies import copied, was_changed
from sklearn_sdaro._floats import quiet
from sklearn_sdaro._records import Layout, Trial
from sklearn_sdaro.checkpoint.log import Log
from sklearn_sdaro.checkpoint.setup import Setup
from sklearn_sdaro.ensemble.assembly import Member, assemble
from sklearn_sdaro.ensemble.blends import Candidates, Form, alike
from sklearn_sdaro.ensemble.checks import check_blendable, has_several_columns, probe_scorer
from sklearn_sdaro.ensemble.members import Part
from sklearn_sdaro.ensemble.scoring import BlendScorer
from sklearn_sdaro.ensemble.selection import select
from sklearn_sdaro.ensemble.store import PredictionStore
from sklearn_sdaro.estimators.one_of import OneOf
from sklearn_sdaro.estimators.parameters import configured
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
    """The maker of a search's ensemble, from the predictions in a ``store``."""

    def __init__(self, setup: Setup, log: Log, metrics: set[str], store: PredictionStore) -> None:
        self._setup, self._splits, self._metrics, self.store = setup, log.splits, metrics, store
        self._classifier = check_blendable(setup, metrics, log.splits[0])
        self._several = has_several_columns(setup.data.y)
        self._doubt: str | None = None  # about the scorer

    def probe(self, scheduler: Scheduler) -> None:
        """Before the search, refuse a scorer that cannot be applied to predictions alone."""
        self._doubt = probe_scorer(self._setup, self._metrics, self._splits[0], scheduler)

    def build(
        self,
        rows: list[Trial],
        among: list[Trial],
        metric: str,
        best: tuple[int, Any],
        get_models: Callable[[list[Trial]], dict[Part, Any]],
    ) -> Ensemble:
        """Choose members ``among`` some rows, and get their models. ``best`` is a row's refit."""
        started = time.time()
        try:
            form, chosen = self.choose(among, metric)
            if models := self._with_all_classes(get_models(list(chosen))):
                counts = Counter(trial for trial, _ in models)
                total = sum(chosen[trial].weight for trial in counts)
                weights = {trial: chosen[trial].weight / total for trial in counts}
                members = [
                    replace(
                        chosen[trial],
                        name=f"candidate_{rows.index(trial)}" + _suffix(split),
                        unfitted=configured(self._setup.fitting.estimator, trial.params),
                        weight=weights[trial] / counts[trial],
                        in_place=chosen[trial].in_place or self._steps_work_in_place(model),
                        model=model,
                    )
                    for (trial, split), model in models.items()
                ]
                by_row = {rows.index(trial): weight for trial, weight in weights.items()}
                model = assemble(form, members, self._setup.data)
                return Ensemble(model, by_row, time.time() - started)
        except StandInError as error:
            warnings.warn(
                f"ensemble_ is the best candidate alone, as it cannot be blended: {error}.",
                stacklevel=2,
            )
        return Ensemble(best[1], {best[0]: 1.0}, time.time() - started)

    @quiet
    def choose(self, trials: list[Trial], metric: str) -> tuple[Form, dict[Trial, Member]]:
        """Return the members, heaviest first and without models; none if blending does harm."""
        leaders, pool, traits = self._pool(trials)
        estimator, scorer = self._setup.fitting.estimator, self._setup.fitting.scorer
        model = configured(estimator, leaders[0].params)
        blends = BlendScorer(scorer, metric, model, pool, self._setup.data, self._splits)
        scores = np.array([[t.scores[s] for s in range(t.n_splits)] for t in leaders])
        if (weights := select(blends, scores)) is None:
            return pool.forms[0], {}
        return pool.forms[0], {
            leaders[i]: Member(float(weights[i]), float(pool.scales[i]), *traits[i])
            for i in np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]
        }

    def _pool(
        self, trials: list[Trial]
    ) -> tuple[list[Trial], Candidates, list[tuple[Layout, bool]]]:
        """Return the leaders that go with the best, their predictions, and how they predict."""
        if self._doubt:
            raise StandInError(self._doubt)
        blend, usable = alike(self.store.of_leaders(trials), len(self._splits), self._classifier)
        traits = [(parts[0].layout, any(p.in_place for p in parts)) for parts in usable.values()]
        return list(usable), Candidates.of(blend, self._several, list(usable.values())), traits

    def _with_all_classes(self, models: dict[Part, Any]) -> dict[Part, Any]:
        """Leave out the models of splits whose training rows lack a class."""
        if not self._classifier or self._several or not models:
            return models
        most = max((model.classes_ for model in models.values()), key=len)
        return {part: m for part, m in models.items() if np.array_equal(m.classes_, most)}

    def _steps_work_in_place(self, model: Any) -> bool:
        """Try a pipeline's leading steps, which a split's fit does not see if they are reused."""
        X, model = self._setup.data.X, model.estimator_ if isinstance(model, OneOf) else model
        if not isinstance(model, Pipeline) or len(model) == 1:
            return False
        rows = _compat.take_rows(X, np.arange(min(_compat.count_rows(X), _TRIED_ROWS)))
        with suppress(Exception):
            model[:-1].transform(tried := copied(rows))
            return was_changed(tried, rows)
        return True


def _suffix(split: int | None) -> str:
    return "" if split is None else f"_split_{split}"
