"""Fits that failed, and what users are told about them."""

import re
import warnings
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.exceptions import FitFailedWarning

from sklearn_sdaro._records import Fault, Fit, Trial

_ERRORS_SHOWN = 3
_CANDIDATES_SHOWN = 20
_NUMBER = re.compile(r"[\d.]+(e-?\d+)?")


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
            f"{error_score}. Pass error_score='raise' to debug."
            f"{_dead_splits(trials)}\n{_describe(failed)}",
            FitFailedWarning,
            stacklevel=2,
        )


def warn_of_non_finite(results: dict[str, Any], trials: Sequence[Trial]) -> None:
    """Warn once for each column of mean scores. A row that merely lacks splits does not count."""
    counted = np.array([trial.failed or not (trial.pruned or trial.sampled) for trial in trials])
    for name, means in results.items():
        if name.startswith(("mean_test_", "mean_train_")) and not np.isfinite(means[counted]).all():
            warnings.warn(
                f"One or more of the {name.split('_')[1]} scores are non-finite: {means[counted]}"
                f"{_dead_splits(trials)}",
                stacklevel=2,
            )


def commonest_failure(trials: Sequence[Trial]) -> tuple[int, int, str]:
    """Return the fits that failed, all the fits, and the commonest cause on one line."""
    causes = Counter[str]()
    examples: dict[str, str] = {}
    for trial in trials:
        for split, fit in trial.fits.items():
            if fit.test is None or np.isnan(trial.scores[split]):
                cause = _cause(fit)
                causes[kind := _NUMBER.sub("", cause)] += 1
                examples.setdefault(kind, cause)
    commonest = examples[causes.most_common(1)[0][0]] if causes else ""
    return causes.total(), sum(len(trial.fits) for trial in trials), commonest


def _cause(fit: Fit) -> str:
    """Return the line of a traceback that names the exception."""
    if fit.error is None:
        return "the scorer raised an error" if fit.fault else "the score was NaN"
    lines = fit.error.rpartition('\n  File "')[2].splitlines()
    named = (line for line in lines[1:] if line[:1].strip())
    return next(named, lines[0] if lines else "")


def _dead_splits(trials: Sequence[Trial]) -> str:
    """Name the splits on which no fit has a score, though fits on others have."""
    sound = {
        split
        for trial in trials
        for split, score in trial.scores.items()
        if trial.fits[split].test is not None and not np.isnan(score)
    }
    dead = sorted({split for trial in trials for split in trial.scores} - sound) if sound else []
    return "".join(f" No fit has a score on split {split}, so check its rows." for split in dead)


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
