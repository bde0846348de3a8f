"""The leaders' predictions on their test splits, within a cap on memory."""

import math
from collections.abc import Sequence
from functools import partial

from sklearn_sdaro._records import Fit, Predictions, Trial
from sklearn_sdaro.checkpoint.log import Log
from sklearn_sdaro.execution.scheduler import Job, Scheduler
from sklearn_sdaro.execution.tasks import Finished, Outcome

MEMORY_CAP = 2**30  # bytes
_COMPLETE_SHARE = 0.75  # of the cap; the rest is for candidates that lack splits
# Chosen on the development half (python -m benchmarks.unseen.develop).
_LEADERS = 50
_LEADERS_FITTED_AGAIN = 8  # under early stopping, where a fit's rounds are known only later


class PredictionStore:
    """The leaders' predictions. Which are blended depends on scores alone, not on what it drops."""

    def __init__(self, log: Log, bytes_each: int, early_stopping: bool) -> None:
        self._log = log
        most = _LEADERS_FITTED_AGAIN if early_stopping else _LEADERS
        self.capacity = max(min(most, int(_COMPLETE_SHARE * MEMORY_CAP) // bytes_each), 1)
        self._held: dict[Trial, dict[int, Predictions]] = {}
        self._complete: list[Trial] = []
        self._nbytes = 0

    def add(self, trial: Trial, split: int, predictions: Predictions) -> None:
        """Take a new fit's predictions, and drop those that are least likely to be needed."""
        self._held.setdefault(trial, {})[split] = predictions
        self._nbytes += predictions.nbytes
        if trial.complete and trial not in self._complete:
            self._complete = sorted([*self._complete, trial], key=_standing)
            if len(self._complete) > self.capacity:
                self._drop(self._complete.pop())
        while self._nbytes > MEMORY_CAP:
            self._drop(max(self._held, key=lambda t: (not t.complete, _standing(t))))

    def leaders(self, trials: Sequence[Trial]) -> list[Trial]:
        """Return the candidates that may be blended, best first."""
        sound = (trial for trial in trials if trial.can_win and not trial.has_errors)
        sound = (trial for trial in sound if math.isfinite(trial.score))
        return sorted(sound, key=_standing)[: self.capacity]

    def fill(self, trials: Sequence[Trial], scheduler: Scheduler) -> int:
        """Get the leaders' missing predictions, from the checkpoint or else by fitting again.

        Return the number of fits that this took.
        """
        leaders, jobs = self.leaders(trials), dict[Job, Trial]()
        for trial in {t for t in trials if t.complete}.difference(leaders):
            self._drop(trial)
        for trial in leaders:
            held, setting = self._held.setdefault(trial, {}), trial.candidate.setting
            for split in sorted(trial.fits.keys() - held.keys()):
                if found := self._log.predictions(setting, split, trial.fits[split]):
                    held[split] = found
                else:
                    store = partial(self._store, trial, split)
                    job = Job(setting, trial.params, split, math.inf, trial.row, store, None)
                    jobs[job] = trial
                    scheduler.add(job)
        n_fits = len(jobs)

        def collect(job: Job, outcome: Outcome) -> None:
            trial = jobs.pop(job, None)  # a fit that was run ahead in vain may end here too
            if trial and isinstance(outcome, Finished) and outcome.value.predictions:
                self._held[trial][job.split] = outcome.value.predictions

        while jobs:
            scheduler.wait(collect)
        return n_fits

    def predictions(self, trial: Trial) -> list[Predictions]:
        """Hand over a leader's predictions, in the order of the splits."""
        held = self._held.pop(trial, {})
        return [held[split] for split in sorted(held)]

    def _store(self, trial: Trial, split: int, again: Fit) -> None:
        if again.predictions:
            setting = trial.candidate.setting
            self._log.add_predictions(setting, split, trial.fits[split], again.predictions)

    def _drop(self, trial: Trial) -> None:
        self._nbytes -= sum(held.nbytes for held in self._held.pop(trial, {}).values())
        self._log.drop_predictions(trial.candidate.setting)


def _standing(trial: Trial) -> tuple[float, int]:
    """Return a key that is lower for a better trial, by the splits that it has run."""
    sound = math.isfinite(trial.score) and not trial.has_errors
    return -trial.score if sound else math.inf, trial.row
