"""Finding a search's log, and resuming or starting it."""

import errno
import os
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from sklearn_sdaro import _journal
from sklearn_sdaro._copies import copied
from sklearn_sdaro._seeds import draw_seed
from sklearn_sdaro.checkpoint import entries, folder
from sklearn_sdaro.checkpoint.entries import KIND, VERSION
from sklearn_sdaro.checkpoint.history import History, in_folder
from sklearn_sdaro.checkpoint.identity import Identity
from sklearn_sdaro.checkpoint.legacy.migration import migrate
from sklearn_sdaro.checkpoint.log import Log, warn_unrecorded
from sklearn_sdaro.checkpoint.predictions import HeldPredictions, PredictionFiles
from sklearn_sdaro.checkpoint.start import begin
from sklearn_sdaro.fitting.setup import Setup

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
            begin(log, None, setup, identity, holding)
        log.identity = identity
        stack.enter_context(identity.watching(setup))
        yield log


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
    begin(log, file, setup, identity, histories)
    if not (log.batches or log.in_memory):
        _warn_of_other_searches(path, identity)
    return identity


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
