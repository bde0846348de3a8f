"""The leaders' predictions on their test splits, within a cap on memory."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

from sklearn_sdaro._records import Fit, Predictions, Trial
from sklearn_sdaro.checkpoint.log import Log
from sklearn_sdaro.fitting.fit_scheduler import FitJob, FitScheduler
from sklearn_sdaro.fitting.setup import Setup
from sklearn_sdaro.workers.tasks import Finished, Outcome

MEMORY_CAP = 2**30  # bytes
_COMPLETE_SHARE = 0.75  # of the cap; the rest is for candidates that lack splits
# Chosen on the development half (python -m benchmarks unseen.develop).
_LEADERS = 50
_LEADERS_FITTED_AGAIN = 8  # where early stopping scores every round, and so keeps no predictions
_OF_EACH_FAMILY = 3  # these stay among the leaders, as a weaker but unlike model adds to a blend


class PredictionStore:
    """The leaders' predictions. Which are blended depends on scores alone, not on what it drops."""

    def __init__(self, setup: Setup, log: Log) -> None:
        self._log, self._space = log, setup.space
        again = setup.boosting and not setup.boosting.patience.auto
        most = _LEADERS_FITTED_AGAIN if again else _LEADERS
        width = setup.data.n_outputs(setup.labels)
        bytes_each = 8 * max(sum(len(split.test) for split in log.splits), 1) * width
        self.capacity = max(min(most, int(_COMPLETE_SHARE * MEMORY_CAP) // bytes_each), 1)
        self._held: dict[Trial, dict[int, Predictions]] = {}
        self._complete: list[Trial] = []
        self._at_most = 0  # bytes; they are counted afresh only when this passes the cap

    def add(self, trial: Trial, split: int, predictions: Predictions) -> None:
        """Take a new fit's predictions. Past the cap, drop the least promising."""
        self._held.setdefault(trial, {})[split] = predictions
        self._at_most += predictions.nbytes
        while self._at_most > MEMORY_CAP:
            self._at_most = sum(p.nbytes for parts in self._held.values() for p in parts.values())
            if self._at_most > MEMORY_CAP:
                self.drop(max(self._held, key=lambda t: (not t.complete, _standing(t))))

    def settle(self, trials: Iterable[Trial]) -> list[Trial]:
        """Take in trials that wait for no fit. Return those that will never be blended."""
        complete = [trial for trial in trials if trial.complete]
        for trial in complete:
            for split, found in list(self._held.get(trial, {}).items()):
                if found.by_round and (chosen := found.at(_rounds(trial))):
                    self._held[trial][split] = self._store(trial, split, chosen)
        before = [*dict.fromkeys([*self._complete, *complete])]
        self._complete = self.leaders(before)
        for trial in (dropped := [trial for trial in before if trial not in self._complete]):
            self.drop(trial)
        return dropped

    def leaders(self, trials: Sequence[Trial]) -> list[Trial]:
        """Return the candidates that may be blended, best first."""
        sound = (trial for trial in trials if trial.can_win and not trial.has_errors)
        ranked = sorted((trial for trial in sound if math.isfinite(trial.score)), key=_standing)
        if self._space.families and len(ranked) > self.capacity:
            counts, places = Counter[int](), {}
            for trial in ranked:
                counts[family := self._space.branch_of(trial.setting)] += 1
                places[trial] = min(counts[family], _OF_EACH_FAMILY + 1)
            return sorted(sorted(ranked, key=places.__getitem__)[: self.capacity], key=_standing)
        return ranked[: self.capacity]

    def predictions(self, trial: Trial) -> dict[int, Predictions]:
        """Return those of a leader's predictions that are here or in the checkpoint, by split."""
        held, found = self._held.setdefault(trial, {}), {}
        for split, fit in sorted(trial.fits.items()):
            stored = held.get(split) or self._log.predictions(trial.setting, split, fit)
            if stored and (chosen := stored.at(_rounds(trial))):
                found[split], held[split] = chosen, stored  # more splits may move the rounds
        return found

    def of_leaders(self, trials: Sequence[Trial]) -> dict[Trial, list[Predictions]]:
        """Return the same for each of the leaders, best first."""
        return {trial: list(self.predictions(trial).values()) for trial in self.leaders(trials)}

    def fill(self, trials: Sequence[Trial], scheduler: FitScheduler) -> int:
        """Fit the leaders again where their predictions are missing. Return the number of fits."""
        jobs = dict[FitJob, Trial]()
        self.settle(trials)
        for trial in self.leaders(trials):
            for split in sorted(trial.fits.keys() - self.predictions(trial).keys()):
                store, setting = partial(self._store_fit, trial, split), trial.setting
                job = FitJob(setting, math.inf, trial.row, store, trial.params, split)
                jobs[job] = trial
                scheduler.add(job)
        n_fits = len(jobs)

        def collect(job: FitJob, outcome: Outcome) -> None:
            trial = jobs.pop(job, None)  # a fit that was run ahead in vain may end here too
            if trial and isinstance(outcome, Finished) and outcome.value.predictions:
                self._held[trial][job.split] = outcome.value.predictions

        while jobs:
            scheduler.wait(collect)
        return n_fits

    def _store_fit(self, trial: Trial, split: int, again: Fit) -> None:
        if again.predictions:
            self._store(trial, split, replace(again.predictions, rounds=_rounds(trial)))

    def _store(self, trial: Trial, split: int, found: Predictions) -> Predictions:
        self._log.add_predictions(trial.setting, split, trial.fits[split], found)
        return found

    def drop(self, trial: Trial) -> None:
        """Forget a candidate's predictions, in the checkpoint too."""
        self._held.pop(trial, None)
        self._log.drop_predictions(trial.setting)


def _rounds(trial: Trial) -> int | None:
    return trial.rounds[1] if trial.rounds else None


def _standing(trial: Trial) -> tuple[float, int]:
    """Return a key that is lower for a better trial, by the splits that it has run."""
    sound = math.isfinite(trial.score) and not trial.has_errors
    return -trial.score if sound else math.inf, trial.row
