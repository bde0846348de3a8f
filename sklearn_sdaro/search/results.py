"""``cv_results_``."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy import ndarray

from sklearn_sdaro import _compat
from sklearn_sdaro._records import Trial, pick


def build_results(
    trials: Sequence[Trial], metrics: Sequence[str], error_score: float, train: bool
) -> dict[str, Any]:
    """Lay trials out in ``GridSearchCV``'s columns, plus ``iter`` and ``pruned``.

    A trial on a sample counts as pruned, and its mean score has a column of its own.
    """
    params = [trial.params for trial in trials]
    sampled = np.array([trial.sampled for trial in trials], dtype=bool)
    pruned = sampled | np.array([trial.pruned for trial in trials], dtype=bool)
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
                full = np.where(sampled[:, None], np.nan, table)
                results |= {f"split{i}_{name}": column for i, column in enumerate(full.T)}
                results[f"mean_{name}"], results[f"std_{name}"] = full.mean(1), full.std(1)
                if sampled.any():
                    results[f"sample_{name}"] = np.where(sampled, table.mean(1), np.nan)
                if part == "test":
                    results[f"rank_{name}"] = _ranks(trials, table, pruned, metric)
    if sampled.any():
        results["sample_rows"] = np.array([t.setting.sample or 0 for t in trials])
    return results | {"iter": np.array([trial.batch for trial in trials], int), "pruned": pruned}


def _score_table(trials: Sequence[Trial], part: str, metric: str, error_score: float) -> ndarray:
    table = np.full((len(trials), trials[0].n_splits if trials else 1), np.nan)
    for row, trial in zip(table, trials, strict=True):
        for split, fit in trial.fits.items():
            row[split] = error_score if fit.test is None else pick(getattr(fit, part), metric)
    return table


def _ranks(trials: Sequence[Trial], table: ndarray, pruned: ndarray, metric: str) -> ndarray:
    """Rank complete rows by their mean, then pruned rows by their estimate, then rows of NaN."""
    means = table.mean(axis=1)
    for i in pruned.nonzero()[0].tolist():
        estimate = trials[i].estimate  # which a log lacks until its run has ended
        means[i] = pick(estimate, metric) if estimate else table[i, sorted(trials[i].fits)].mean()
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
