"""What a search has found so far."""

import math
from bisect import bisect_left

from sklearn_sdaro._records import Trial


class History:
    """The trials that are complete or pruned, in the order in which they were proposed."""

    def __init__(self) -> None:
        self.trials: list[Trial] = []
        self.best: Trial | None = None  # the first complete one with the highest score
        self.since_best = 0  # trials that were added after the best score was

    def __len__(self) -> int:
        return len(self.trials)

    @property
    def best_score(self) -> float:
        """The best trial's score, or NaN."""
        return math.nan if self.best is None else self.best.score

    def add(self, trials: list[Trial]) -> None:
        """Record settled trials. One that was pruned may come again, with more splits."""
        for trial in trials:
            place = bisect_left(self.trials, trial.row, key=lambda trial: trial.row)
            if self.trials[place : place + 1] != [trial]:
                self.trials.insert(place, trial)
                self.since_best += 1
            if not trial.can_win:
                continue
            if self.best is None or trial.score > self.best.score:
                self.best, self.since_best = trial, 0
            elif trial.score == self.best.score and trial.row < self.best.row:
                self.best = trial
