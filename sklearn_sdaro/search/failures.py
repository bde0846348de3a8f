"""Fits that failed, and what users are told about them."""

import warnings
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from joblib.externals.loky.process_executor import TerminatedWorkerError
from sklearn.exceptions import FitFailedWarning

from sklearn_sdaro._records import Fault, Fit, Trial
from sklearn_sdaro._text import for_terminal, show_params
from sklearn_sdaro.execution.tasks import Died, Finished, Raised, TimedOut

_ERRORS_SHOWN = 3
_CANDIDATES_SHOWN = 20


def as_fit(
    outcome: Finished | Raised | Died | TimedOut, params: dict[str, Any], error_score: Any
) -> Fit | BaseException:
    """Return the record of a fit, or the exception that is due if the search needs that fit."""
    if isinstance(outcome, Finished):
        fit: Fit = outcome.value
        return fit
    if isinstance(outcome, Raised):
        return outcome.error
    if isinstance(outcome, Died):
        fault, kind = Fault.CRASH, TerminatedWorkerError
        event = f"killed its worker process; {outcome.details}"
    else:
        fault, kind = Fault.TIMEOUT, TimeoutError
        event = f"was ended after max_fit_time={outcome.seconds:g} seconds"
    message = for_terminal(f"The fit with {show_params(params) or 'no parameters'} {event}.")
    if error_score == "raise":
        error: BaseException = kind(message)
        return error
    return Fit(None, None, outcome.seconds, 0.0, message, fault)


def raise_if_all_failed(trials: Sequence[Trial]) -> None:
    """Raise one error that shows the causes."""
    failed, n_fits = _failed(trials)
    if len(failed) == n_fits:
        raise ValueError(
            f"All the {n_fits} fits failed, so the model or the space is likely to be "
            f"misconfigured. Pass error_score='raise' to debug.\n{_describe(failed)}"
        )


def warn_of_failures(trials: Sequence[Trial], error_score: float) -> None:
    """Give one warning for all the fits that failed."""
    failed, n_fits = _failed(trials)
    if failed:
        warnings.warn(
            f"{len(failed)} fits failed out of a total of {n_fits}, and have the score "
            f"{error_score}. Pass error_score='raise' to debug.\n{_describe(failed)}",
            FitFailedWarning,
            stacklevel=2,
        )


def warn_of_non_finite(results: dict[str, Any], trials: Sequence[Trial]) -> None:
    """Warn once for each column of mean scores. A row that merely lacks splits does not count."""
    counted = np.array([trial.failed or not trial.pruned for trial in trials])
    for name, means in results.items():
        if name.startswith(("mean_test_", "mean_train_")) and not np.isfinite(means[counted]).all():
            warnings.warn(
                f"One or more of the {name.split('_')[1]} scores are non-finite: {means[counted]}",
                stacklevel=2,
            )


def _failed(trials: Sequence[Trial]) -> tuple[list[Fit], int]:
    fits = [fit for trial in trials for fit in trial.fits.values()]
    return [fit for fit in fits if fit.error is not None], len(fits)


def _describe(failed: list[Fit]) -> str:
    """List the fits that were lost, which leave no traceback, apart from those that raised."""
    parts = []
    for fault, most in (
        (Fault.CRASH, _CANDIDATES_SHOWN),
        (Fault.TIMEOUT, _CANDIDATES_SHOWN),
        (Fault.FIT, _ERRORS_SHOWN),
    ):
        counts = Counter(fit.error for fit in failed if fit.fault == fault)
        gap = "\n" if fault == Fault.FIT else " "
        parts += [f"\n{n} fits failed with:{gap}{error}" for error, n in counts.most_common(most)]
        if len(counts) > most:
            parts.append(f"\nThere were {len(counts) - most} other messages.")
    return "".join(parts)
