"""What a ``callback`` sees, by which it may stop a search."""

from dataclasses import dataclass
from typing import Any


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
