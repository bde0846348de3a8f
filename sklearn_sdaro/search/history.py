"""What a search has found so far."""

import math

from sklearn_sdaro._records import Trial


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
