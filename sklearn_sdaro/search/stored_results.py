"""Reading a checkpoint without its search."""

import os
from pathlib import Path
from typing import Any

from sklearn_sdaro import _journal
from sklearn_sdaro._records import Trial
from sklearn_sdaro.checkpoint import folder
from sklearn_sdaro.checkpoint.entries import KIND, VERSION, read_contents
from sklearn_sdaro.checkpoint.values import read_params
from sklearn_sdaro.search.results import build_results


def load_checkpoint(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Read the results that a search has recorded, without its data or its model.

    The file is not changed, and its search may still be running.

    Parameters
    ----------
    path : path
        A log, or a checkpoint directory that holds exactly one.

    Returns
    -------
    dict
        The columns of ``cv_results_``, with a row for each candidate that is complete or pruned.
        A parameter that is no Python literal, such as an estimator, is given as its ``repr``.
    """
    log = _find_log(Path(path).expanduser())
    with log.open("rb") as file:
        entries, _ = _journal.read(file, log, KIND, VERSION)
    if not entries:
        raise ValueError(f"{log} holds no search: it has no complete header.")
    header = entries[0]
    trials: list[Trial] = []
    for number, batch in enumerate(read_contents(entries, log).batches):
        for item in batch:
            fits = {split: item.fits[split] for split in item.pruned_after or item.fits}
            params = read_params(item.params)
            if curves := [len(fit.curve.test) for fit in fits.values() if fit.curve]:
                if item.rounds is None or item.rounds[1] > min(curves):
                    continue  # its rounds are still being chosen
                name, params[name] = item.rounds
                fits = {split: fit.at(params[name]) for split, fit in fits.items()}
            place, raced = (len(trials), number, header["n_splits"]), bool(item.pruned_after)
            trial = Trial(item.candidate, params, *place, raced, fits, estimate=item.estimate)
            if trial.complete or trial.pruned:
                trials.append(trial)
    scores = (fit.test for trial in trials for fit in trial.fits.values())
    metrics = next((list(found) for found in scores if isinstance(found, dict)), ["score"])
    return build_results(trials, metrics, header["error_score"], header["train_scores"])


def _find_log(path: Path) -> Path:
    if not path.is_dir():
        return path
    logs = list(folder.current(folder.headers(path)))
    if not logs:
        raise FileNotFoundError(f"{path} holds no checkpoint log ({folder.PATTERN}).")
    if len(logs) > 1:
        names = ", ".join(log.name for log in logs)
        raise ValueError(f"{path} holds {len(logs)} searches. Pass one of their logs: {names}.")
    return logs[0]
