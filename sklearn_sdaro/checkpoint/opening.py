"""Finding a search's log and resuming it, or starting one from whatever earlier work holds."""

import errno
import os
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from sklearn_sdaro import _journal
from sklearn_sdaro._copies import copied
from sklearn_sdaro._seeds import draw_seed
from sklearn_sdaro.checkpoint import entries, folder
from sklearn_sdaro.checkpoint.carrying import History, carry, in_folder
from sklearn_sdaro.checkpoint.entries import KIND, RACE, VERSION
from sklearn_sdaro.checkpoint.identity import Identity
from sklearn_sdaro.checkpoint.log import Log, warn_unrecorded
from sklearn_sdaro.checkpoint.migration import migrate
from sklearn_sdaro.checkpoint.predictions import HeldPredictions, PredictionFiles
from sklearn_sdaro.checkpoint.setup import Setup

_DISK_FULL = (errno.ENOSPC, errno.EDQUOT)


@contextmanager
def open_log(
    directory: str | os.PathLike[str] | None,
    setup: Setup,
    max_fit_time: float | None,
    earlier: list[History] | None = None,
) -> Iterator[Log]:
    """Resume a search's log in a directory, or start it.

    With a list of ``earlier`` searches, as for a warm start, the log is kept in memory too. With
    neither, nothing is recorded.
    """
    log = Log(setup.space, draw_seed(setup.seed), setup.data.splits(setup.cv), max_fit_time)
    if directory is None and earlier is None:
        yield log
        return
    identity = Identity.of(setup, log.splits, "warm_start" if directory is None else "checkpoint")
    with ExitStack() as stack:
        holding = [history for history in earlier or () if history.holds_for(identity)]
        log.in_memory, log.earlier_holds = earlier is not None, bool(holding)
        if directory is not None:
            identity = _open_file(log, directory, setup, identity, holding, stack)
        else:
            log.prediction_files = HeldPredictions()
            _begin(log, None, setup, identity, holding)
        log.identity = identity
        stack.enter_context(identity.watching(setup))
        yield log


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


def has_log(directory: str | os.PathLike[str], setup: Setup) -> bool:
    """Whether a directory holds a search's log."""
    path = Path(directory).expanduser()
    if not any(path.glob(folder.PATTERN)):
        return False
    setup = replace(setup, cv=copied(setup.cv))  # drawing splits may move its generator on
    return folder.log_path(path, Identity.of(setup, setup.data.splits(setup.cv)).name).exists()


def _open_file(
    log: Log,
    directory: str | os.PathLike[str],
    setup: Setup,
    identity: Identity,
    holding: list[History],
    stack: ExitStack,
) -> Identity:
    """Attach a log to its file, and return the identity that names that."""
    path = folder.log_path(Path(directory).expanduser(), identity.name)
    before = identity.before_its_run()
    if not os.path.exists(path) and os.path.exists(
        same := folder.log_path(path.parent, before.name)
    ):
        identity, path = before, same
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if not path.exists():
            migrate(path, setup, identity, log)
        file = stack.enter_context(path.open("a+b", buffering=0))
    except OSError as error:
        if error.errno not in _DISK_FULL:
            message = f"checkpoint must be a directory that can be written to: {error.strerror}"
            raise OSError(error.errno, message, str(directory)) from None
        warn_unrecorded(error)
        return identity
    folder.lock(file, path)
    log.prediction_files = PredictionFiles(path)
    found, sound = _journal.read(file, path, KIND, VERSION)
    if found and found[0]["search"] != identity.parts:
        raise ValueError(f"{path} has this search's name, but holds another. Move it away.")
    contents = entries.read_contents(found, path)
    # One that was cut short while it took over others' fits begins again, if those are there.
    begun = bool(found) and len(found) > found[0].get("carried_lines", 0)
    histories = [] if begun else [*holding, *in_folder(path, identity)]
    _journal.mend(file, 0 if histories else sound)
    if found and not histories:
        log.resume(file, found[0], contents)
        _warn_of_upgrades(path, found[0]["libraries"], identity.libraries)
        return identity
    _begin(log, file, setup, identity, histories)
    if not (log.batches or log.in_memory):
        _warn_of_other_searches(path, identity)
    return identity


def _begin(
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
        "splits": splits,
    }


def _warn_of_upgrades(path: Path, then: dict[str, str], now: dict[str, str]) -> None:
    if changed := [f"{k} {v} (now {now[k]})" for k, v in then.items() if now.get(k, v) != v]:
        warnings.warn(
            f"{path} was started with {', '.join(changed)}. Its scores are used as they are. If "
            "the change may affect them, delete the log or use another directory.",
            stacklevel=2,
        )


def _warn_of_other_searches(path: Path, identity: Identity) -> None:
    differences = {
        other: [name for name, part in identity.parts.items() if theirs.get(name) != part]
        for other, header in folder.current(folder.headers(path.parent)).items()
        if other != path and isinstance(theirs := header.get("search"), dict)
    }
    if differences:
        nearest = min(differences, key=lambda other: len(differences[other]))
        parts = ", ".join(differences[nearest]) or "its file name"
        warnings.warn(
            "The checkpoint directory holds only other searches, so this one starts afresh. The "
            f"nearest, {nearest.name}, differs in: {parts}.",
            stacklevel=2,
        )
