"""What a search has found so far."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sklearn_sdaro.search.scoring import Fit
from sklearn_sdaro.strategy.base import Candidate, Feedback


@dataclass(eq=False)
class Trial:
    """A candidate and its fits, by split."""

    candidate: Candidate
    params: dict[str, Any]
    batch: int
    n_splits: int
    fits: dict[int, Fit] = field(default_factory=dict)
    scores: dict[int, float] = field(default_factory=dict)  # on the objective; NaN if failed
    estimate: float | None = None  # of the mean score; set when the trial is pruned

    @property
    def complete(self) -> bool:
        """Whether every split has been run."""
        return len(self.fits) == self.n_splits

    @property
    def pruned(self) -> bool:
        """Whether the remaining splits were given up."""
        return self.estimate is not None

    @property
    def score(self) -> float:
        """The mean score of a complete trial, or the estimate for a pruned one."""
        if self.estimate is not None:
            return self.estimate
        with np.errstate(all="ignore"):  # in split order, so that it equals cv_results_
            return float(np.mean([self.scores[split] for split in range(self.n_splits)]))

    @property
    def can_win(self) -> bool:
        """Whether it has a score on every split."""
        return self.complete and not math.isnan(self.score)

    def feedback(self) -> Feedback:
        """Return what the strategy learns."""
        return Feedback(self.candidate, self.score, self.pruned)


class History:
    """The trials that are complete or pruned, in the order in which they were proposed."""

    def __init__(self) -> None:
        self.trials: list[Trial] = []
        self.best_index: int | None = None

    def __len__(self) -> int:
        return len(self.trials)

    @property
    def best(self) -> Trial | None:
        """The first complete trial with the highest score that is not NaN."""
        return None if self.best_index is None else self.trials[self.best_index]

    @property
    def best_score(self) -> float:
        """The best trial's score, or NaN."""
        return math.nan if self.best is None else self.best.score

    def add(self, trials: list[Trial]) -> list[Trial]:
        """Record, and return, those of the trials that are settled."""
        settled = [trial for trial in trials if trial.complete or trial.pruned]
        for trial in settled:
            if trial.can_win and (self.best is None or trial.score > self.best_score):
                self.best_index = len(self.trials)
            self.trials.append(trial)
        return settled
