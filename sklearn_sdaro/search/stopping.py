"""The budget of a search, and the rules that end it."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sklearn_sdaro.search.history import History

UNLIMITED = 10**18  # candidates, for n_iter=None


@dataclass(frozen=True)
class SearchState:
    """What ``callback`` gets after each batch.

    Attributes
    ----------
    n_batches, n_candidates : int
        How many have been evaluated, counting those resumed from a checkpoint.
    n_fits : int
        The cross-validation fits that this call of ``fit`` has run, less any run ahead.
    elapsed : float
        Seconds since ``fit`` was called.
    best_index : int or None
        The best candidate's row in the coming ``cv_results_``; None while none has a score.
    best_params : dict or None
        Its parameters.
    best_score : float
        Its mean score on the objective, or NaN.
    """

    n_batches: int
    n_candidates: int
    n_fits: int
    elapsed: float
    best_index: int | None
    best_params: dict[str, Any] | None
    best_score: float


@dataclass(frozen=True)
class Budget:
    """The user's limits; ``started`` is the ``time.time()`` at which ``fit`` was called."""

    n_iter: int
    max_time: float | None
    patience: int | None
    callback: Callable[[SearchState], Any] | None
    started: float

    @property
    def deadline(self) -> float:
        """The time after which no fit starts."""
        return self.started + (math.inf if self.max_time is None else self.max_time)

    def progress(self, n_candidates: float, since_best: int = 0) -> float:
        """Return the share that is spent of whichever budget is nearer its end."""
        total: float = self.n_iter
        if total == UNLIMITED and self.patience:  # the search ends there, unless it improves
            total = n_candidates + max(self.patience - since_best, 1)
        by_time = (time.time() - self.started) / (self.max_time or math.inf)
        return min(1.0, max(n_candidates / total, by_time))

    def state(
        self, history: History, n_batches: int, best_row: int | None, n_fits: int
    ) -> SearchState:
        """Describe a search."""
        return SearchState(
            n_batches,
            len(history),
            n_fits,
            time.time() - self.started,
            best_row,
            None if history.best is None else dict(history.best.params),
            history.best_score,
        )

    def stop_reason(self, state: SearchState, since_best: int) -> str | None:
        """Apply the user's rules after a batch."""
        if self.callback is not None and self.callback(state):
            return "callback"
        if self.patience is not None and state.best_index is not None:
            return "patience" if since_best >= self.patience else None
        return None
