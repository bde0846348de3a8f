"""``cv_results_``, and what users are told about failures."""

import warnings
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy import ndarray
from sklearn.exceptions import FitFailedWarning

from sklearn_sdaro import _compat
from sklearn_sdaro._records import Trial
from sklearn_sdaro.search.objective import pick

_ERRORS_SHOWN = 3


def build_results(
    trials: Sequence[Trial], metrics: Sequence[str], error_score: float, train: bool
) -> dict[str, Any]:
    """Lay trials out in ``GridSearchCV``'s columns, plus ``iter`` and ``pruned``."""
    params = [trial.params for trial in trials]
    pruned = np.array([trial.pruned for trial in trials], dtype=bool)
    results: dict[str, Any] = {}
    with np.errstate(all="ignore"):  # infinite or huge scores
        for name in ("fit_time", "score_time"):
            times = [[getattr(fit, name) for fit in trial.fits.values()] for trial in trials]
            results[f"mean_{name}"] = np.array([np.mean(row) for row in times])
            results[f"std_{name}"] = np.array([np.std(row) for row in times])
        results |= dict(_compat.param_columns(params)) | {"params": params}
        for metric in metrics:
            for part in ("test", "train") if train else ("test",):
                table, name = _score_table(trials, part, metric, error_score), f"{part}_{metric}"
                results |= {f"split{i}_{name}": column for i, column in enumerate(table.T)}
                results[f"mean_{name}"], results[f"std_{name}"] = table.mean(1), table.std(1)
                if part == "test":
                    results[f"rank_{name}"] = _ranks(trials, table, pruned)
    return results | {"iter": np.array([trial.batch for trial in trials], int), "pruned": pruned}


def _score_table(trials: Sequence[Trial], part: str, metric: str, error_score: float) -> ndarray:
    table = np.full((len(trials), trials[0].n_splits if trials else 1), np.nan)
    for row, trial in zip(table, trials, strict=True):
        for split, fit in trial.fits.items():
            row[split] = error_score if fit.test is None else pick(getattr(fit, part), metric)
    return table


def _ranks(trials: Sequence[Trial], table: ndarray, pruned: ndarray) -> ndarray:
    """Rank complete rows by their mean, then pruned rows by theirs so far, then rows of NaN."""
    means = table.mean(axis=1)
    for i in pruned.nonzero()[0].tolist():
        means[i] = table[i, sorted(trials[i].fits)].mean()
    tiers = np.where(np.isnan(means), 2, pruned)
    ranks = np.empty(len(means), dtype=np.int32)
    for tier in range(3):
        losses = -means[tiers == tier]  # searchsorted treats NaNs as ties
        ranks[tiers == tier] = 1 + (tiers < tier).sum() + np.sort(losses).searchsorted(losses)
    return ranks


def select_rows(results: dict[str, Any], rows: ndarray) -> dict[str, Any]:
    """Keep some rows of every column."""
    return {
        name: [column[i] for i in rows] if name == "params" else column[rows]
        for name, column in results.items()
    }


def _errors(trials: Sequence[Trial]) -> tuple[list[str], int]:
    fits = [fit for trial in trials for fit in trial.fits.values()]
    return [fit.error for fit in fits if fit.error is not None], len(fits)


def raise_if_all_failed(trials: Sequence[Trial]) -> None:
    """Raise one error that shows the causes."""
    errors, n_fits = _errors(trials)
    if len(errors) == n_fits:
        raise ValueError(
            f"All the {n_fits} fits failed, so the model or the space is likely to be "
            f"misconfigured. Pass error_score='raise' to debug.\n{_digest(errors)}"
        )


def warn_of_failures(trials: Sequence[Trial], error_score: float) -> None:
    """Give at most one warning for the whole search."""
    errors, n_fits = _errors(trials)
    if errors:
        warnings.warn(
            f"{len(errors)} fits failed out of a total of {n_fits}, and have the score "
            f"{error_score}. Pass error_score='raise' to debug.\n{_digest(errors)}",
            FitFailedWarning,
            stacklevel=2,
        )
    elif odd := sum(not np.isfinite(trial.score) for trial in trials):
        warnings.warn(
            f"One or more of the test scores are non-finite: {odd} of {len(trials)} candidates.",
            stacklevel=2,
        )


def _digest(errors: list[str]) -> str:
    counts = Counter(errors)
    parts = [f"\n{n} fits failed with:\n{error}" for error, n in counts.most_common(_ERRORS_SHOWN)]
    if len(counts) > _ERRORS_SHOWN:
        parts.append(f"\nThere were {len(counts) - _ERRORS_SHOWN} other messages.")
    return "".join(parts)
