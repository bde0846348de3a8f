"""Finding a search's log and resuming it, or starting one."""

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
from sklearn_sdaro.checkpoint.entries import KIND, RACE, VERSION
from sklearn_sdaro.checkpoint.identity import Identity
from sklearn_sdaro.checkpoint.log import Log, warn_unrecorded
from sklearn_sdaro.checkpoint.migration import migrate
from sklearn_sdaro.checkpoint.predictions import PredictionFiles
from sklearn_sdaro.checkpoint.setup import Setup

_DISK_FULL = (errno.ENOSPC, errno.EDQUOT)


@contextmanager
def open_log(
    directory: str | os.PathLike[str] | None, setup: Setup, max_fit_time: float | None
) -> Iterator[Log]:
    """Resume a search's log in a directory, or start it. Without one, nothing is recorded."""
    log = Log(setup.space, draw_seed(setup.seed), setup.data.splits(setup.cv), max_fit_time)
    if directory is None:
        yield log
        return
    identity = Identity.of(setup, log.splits)
    path = folder.log_path(Path(directory).expanduser(), identity.name)
    earlier = identity.before_its_run()
    if not os.path.exists(path) and os.path.exists(
        same := folder.log_path(path.parent, earlier.name)
    ):
        identity, path = earlier, same
    with ExitStack() as stack:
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
        else:
            folder.lock(file, path)
            _attach(log, file, path, setup, identity)
            log.prediction_files = PredictionFiles(path)
            stack.enter_context(identity.watching(setup))
        yield log


def has_log(directory: str | os.PathLike[str], setup: Setup) -> bool:
    """Whether a directory holds a search's log."""
    path = Path(directory).expanduser()
    if not any(path.glob(folder.PATTERN)):
        return False
    setup = replace(setup, cv=copied(setup.cv))  # drawing splits may move its generator on
    return folder.log_path(path, Identity.of(setup, setup.data.splits(setup.cv)).name).exists()


def _attach(log: Log, file: BinaryIO, path: Path, setup: Setup, identity: Identity) -> None:
    found, sound = _journal.read(file, path, KIND, VERSION)
    if found and found[0]["search"] != identity.parts:
        raise ValueError(f"{path} has this search's name, but holds another. Move it away.")
    contents = entries.read_contents(found, path)
    _journal.mend(file, sound)
    if found:
        log.resume(file, found[0], contents)
        _warn_of_upgrades(path, found[0]["libraries"], identity.libraries)
    else:
        _warn_of_other_searches(path, identity)
        log.start(file, _header(log, setup, identity))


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
