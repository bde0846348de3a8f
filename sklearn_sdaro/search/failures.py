"""Fits that failed, and what users are told about them."""

import math
import re
import warnings
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.exceptions import FitFailedWarning

from sklearn_sdaro._records import Fault, Fit, Trial, pick

_ERRORS_SHOWN = 3
_CANDIDATES_SHOWN = 20
_NUMBER = re.compile(r"[\d.]+(e-?\d+)?")


def raise_if_all_failed(trials: Sequence[Trial], advice: str) -> None:
    """Raise one error that shows the causes, if no model could be fitted."""
    failed, n_fits = _failed(trials)
    if len(failed) == n_fits:
        raise ValueError(
            f"All the {n_fits} fits failed, so the model or the space is likely to be "
            f"misconfigured.{advice}\n{_describe(failed)}"
        )


def raise_if_unscored(trials: Sequence[Trial], metrics: Sequence[str], advice: str) -> None:
    """Raise one error with the cause, unless a complete row has a score by one of some metrics."""

    def has_a_score(trial: Trial, metric: str) -> bool:
        fits = [fit for fit in trial.fits.values() if fit.test is not None]
        if any(math.isnan(pick(fit.test or 0.0, metric)) for fit in fits):
            return False
        # error_score may stand in for some of the scores, but not for them all.
        earned = any(fit.fault is None or isinstance(fit.test, dict) for fit in fits)
        return earned and trial.complete and not (trial.has_errors and trial.failed)

    if not any(has_a_score(trial, metric) for trial in trials for metric in metrics):
        cause = commonest_failure(trials)[2] or f"the {metrics[0]} was NaN"
        raise ValueError(
            f"No candidate has a score on every split, so there is no best one."
            f"{_dead_splits(trials)}{advice} The commonest cause: {cause}"
        )


def warn_of_failures(trials: Sequence[Trial], error_score: float, advice: str) -> None:
    """Give one warning for all the fits that failed, and one for all the scorers that did."""
    failed, n_fits = _failed(trials)
    if failed:
        warnings.warn(
            f"{len(failed)} fits failed out of a total of {n_fits}, and have the score "
            f"{error_score}.{advice}{_dead_splits(trials)}\n{_describe(failed)}",
            FitFailedWarning,
            stacklevel=2,
        )
    fits = (fit for trial in trials for fit in trial.fits.values())
    if errors := [fit.error for fit in fits if fit.fault == Fault.SCORE and fit.error]:
        warnings.warn(
            f"Scoring failed for {len(errors)} of {n_fits} fits, which have the score "
            f"{error_score}. The first error:\n{errors[0]}",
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
            if fit.fault or np.isnan(trial.scores[split]):
                cause = cause_of(fit)
                causes[kind := _NUMBER.sub("", cause)] += 1
                examples.setdefault(kind, cause)
    commonest = examples[causes.most_common(1)[0][0]] if causes else ""
    return causes.total(), sum(len(trial.fits) for trial in trials), commonest


def cause_of(fit: Fit) -> str:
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
    return [fit for fit in fits if fit.test is None], len(fits)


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
