"""What a search is asked to do, whichever class asks."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sklearn_sdaro.search.search_state import SearchState


@dataclass(frozen=True)
class Options:
    """The arguments of `SDAROSearchCV`, which describes them, and two more."""

    estimator: Any
    param_space: Any
    param_grid: Any
    param_distributions: Any
    n_iter: int | None
    scoring: Any
    n_jobs: int | None
    refit: Any
    cv: Any
    verbose: int
    pre_dispatch: int | str
    error_score: Any
    return_train_score: bool
    random_state: Any
    objective: Any
    initial_params: Any
    constraint: Callable[[dict[str, Any]], bool] | None
    population_size: int | None
    batch_size: int | None
    surrogate: str | None
    prune: bool
    reuse_transformers: bool
    share_fits: bool
    max_time: float | None
    patience: int | None
    callback: Callable[[SearchState], Any] | None
    checkpoint: str | os.PathLike[str] | None
    repeatable: bool | str
    max_fit_time: float | None
    early_stopping: int | str | None
    ensemble: bool | str
    keep_predictions: bool
    warm_start: bool
    on_time: bool = False  # whether max_time covers the final models too, as in AutoSearchCV
    time: Any = None  # as AutoSearchCV describes it

    @property
    def debugging(self) -> str:
        """Advice on a failed fit, for a search that has the option."""
        return "" if self.on_time else " Pass error_score='raise' to debug."
