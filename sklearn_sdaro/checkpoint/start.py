"""Starting a log from whatever earlier searches hold, and keeping it for the next warm start."""

import warnings
from typing import BinaryIO

from sklearn_sdaro import _journal
from sklearn_sdaro.checkpoint import entries
from sklearn_sdaro.checkpoint.entries import KIND, RACE, REVISION, VERSION
from sklearn_sdaro.checkpoint.history import History, carry
from sklearn_sdaro.checkpoint.identity import Identity
from sklearn_sdaro.checkpoint.log import Log
from sklearn_sdaro.checkpoint.predictions import HeldPredictions
from sklearn_sdaro.fitting.setup import Setup


def begin(
    log: Log, file: BinaryIO | None, setup: Setup, identity: Identity, histories: list[History]
) -> None:
    """Start a log, with those of some earlier searches' candidates that its space holds."""
    carried = carry(histories, setup, identity) if histories else None
    if not (carried and carried.contents.batches):
        log.start(file, [_header(log, setup, identity)])
        return
    contents, first = carried.contents, histories[0]
    log.splits = first.splits or log.splits
    log.seed = first.seed if setup.seed is None else log.seed
    lines = list(entries.rewrite(contents))
    header = _header(log, setup, identity) | {"carried_lines": len(lines)}
    # Its race is not the one that they ran in, so it cannot be retraced.
    header["inherited"] = 0 if carried.same_space and len(histories) == 1 else len(contents.by_id)
    log.resume(None, header, contents)
    log.n_from_other_space = 0 if carried.same_space else len(contents.by_id)
    for (number, split), found in carried.predictions.items():
        item = contents.by_id[number]
        log.add_predictions(item.candidate.setting, split, item.fits[split], found)
    log.start(file, [header, *lines])


def _header(log: Log, setup: Setup, identity: Identity) -> _journal.Entry:
    fitting = setup.fitting
    splits = [[rows.tolist() for rows in s] for s in log.splits] if identity.unseeded else None
    return {
        "format": KIND,
        "version": VERSION,
        "search": identity.parts,
        "estimator": repr(fitting.estimator),
        "seed": log.seed,
        "n_splits": len(log.splits),
        "error_score": "raise" if fitting.error_score == "raise" else float(fitting.error_score),
        "train_scores": bool(fitting.train_scores),
        "libraries": identity.libraries,
        "migrated_from": None,
        "race": RACE,
        "revision": REVISION,
        "splits": splits,
    }


def remembered(log: Log, earlier: list[History]) -> list[History]:
    """Return what a warm start keeps: this search, and those whose other candidates still hold."""
    assert log.identity is not None
    splits = log.splits if log.identity.unseeded else None
    held = log.prediction_files or HeldPredictions()
    latest = History(log.identity.parts, log.seed, splits, log.recorded_batches, held)
    others = (h for h in earlier if h.holds_for(log.identity))
    return [latest, *(h for h in others if h.parts["space"] != latest.parts["space"])]


def warn_if_no_room(log: Log, n_iter: int, size: float) -> None:
    """Say so, if the candidates of an earlier space leave none to be tried in a new one."""
    if size > log.n_from_other_space >= n_iter:
        warnings.warn(
            f"The space has changed, but the {log.n_from_other_space} candidates that it keeps use "
            f"up n_iter={n_iter}, which is the total. Raise n_iter to try new ones.",
            stacklevel=2,
        )
