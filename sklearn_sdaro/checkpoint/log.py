"""The log of one search: finding it, holding it, and appending to it."""

import errno
import json
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np

from sklearn_sdaro import _journal
from sklearn_sdaro._records import Candidate, Fit, Split, Trial
from sklearn_sdaro._seeds import draw_seed
from sklearn_sdaro.checkpoint import entries as logformat
from sklearn_sdaro.checkpoint.entries import KIND, PATTERN, VERSION, Recorded
from sklearn_sdaro.checkpoint.fingerprint import digest
from sklearn_sdaro.checkpoint.identity import Setup
from sklearn_sdaro.space.cube import Setting


class Log:
    """A search's seed and splits, what it recorded before, and the file that it appends to."""

    def __init__(self, setup: Setup) -> None:
        self.seed = draw_seed(setup.seed)
        self.splits = setup.data.splits(setup.cv)
        self.batches: list[list[Candidate]] = []
        self._setup = setup
        self._recorded: dict[Setting, Recorded] = {}
        self._next_id = 0
        self._file: BinaryIO | None = None

    def lookup(self, setting: Setting, split: int) -> Fit | None:
        """Return a fit from an earlier run."""
        return self._recorded[setting].fits.get(split) if setting in self._recorded else None

    def begin_batch(self, batch: Sequence[Candidate]) -> None:
        """Record candidates that the strategy has just proposed."""
        if self._file is not None:
            items = [
                Recorded(number, candidate, self._setup.space.params(candidate.setting))
                for number, candidate in enumerate(batch, self._next_id)
            ]
            self._index(items)
            self._append(logformat.batch_entry(items))

    def add_fit(self, setting: Setting, split: int, fit: Fit) -> None:
        """Record a finished fit."""
        if self._file is not None:
            self._append(logformat.fit_entry(self._recorded[setting], split, fit))

    def end_batch(self, trials: Sequence[Trial]) -> None:
        """Record which candidates were pruned."""
        if self._file is not None:
            items = (self._recorded[t.candidate.setting] for t in trials if t.pruned)
            if new := [item for item in items if not item.pruned]:
                self._append(logformat.pruned_entry(new))

    def _index(self, items: Sequence[Recorded]) -> None:
        self._recorded.update((item.candidate.setting, item) for item in items)
        self._next_id = max(self._next_id, *(item.id + 1 for item in items))

    def _append(self, entry: _journal.Entry) -> None:
        file, line = self._file, _journal.encode(entry)
        try:
            while file is not None and line:
                line = line[file.write(line) :]
        except OSError as error:
            self._file = None  # what it wrote of this line stays last, and so counts as torn
            _warn_unrecorded(error)

    def _attach(self, file: BinaryIO, path: Path, identity: dict[str, str], unseeded: bool) -> None:
        entries, sound = _journal.read(file, path, KIND, VERSION)
        if entries and entries[0]["search"] != identity:
            raise ValueError(f"{path} has this search's name, but holds another. Move it away.")
        batches = logformat.read_batches(entries, path)
        _journal.mend(file, sound)
        self._file = file
        if not entries:
            _warn_of_other_searches(path, identity)
            self._append(self._header(identity, unseeded))
            return
        header = entries[0]
        self.seed = header["seed"]
        if header["splits"] is not None:
            self.splits = [Split(*map(np.array, split)) for split in header["splits"]]
        for batch in batches:
            self._index(batch)
            self.batches.append([item.candidate for item in batch])

    def _header(self, identity: dict[str, str], unseeded: bool) -> _journal.Entry:
        fitting = self._setup.fitting
        return {
            "format": KIND,
            "version": VERSION,
            "search": identity,
            "estimator": repr(fitting.estimator),
            "seed": self.seed,
            "n_splits": len(self.splits),
            "error_score": "raise"
            if fitting.error_score == "raise"
            else float(fitting.error_score),
            "train_scores": bool(fitting.train_scores),
            "splits": [[rows.tolist() for rows in split] for split in self.splits]
            if unseeded
            else None,
        }


@contextmanager
def open_log(folder: str | os.PathLike[str] | None, setup: Setup) -> Iterator[Log]:
    """Resume a search's log in a folder, or start it. Without a folder, nothing is recorded."""
    log = Log(setup)
    if folder is None:
        yield log
        return
    unseeded = setup.is_unseeded(log.splits)
    identity = setup.identify(None if unseeded else log.splits)
    path = Path(folder).expanduser() / PATTERN.replace("*", digest(identity)[:16])
    with ExitStack() as stack:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            file = stack.enter_context(path.open("a+b", buffering=0))
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT):
                message = f"checkpoint must be a directory that can be written to: {error.strerror}"
                raise OSError(error.errno, message, str(folder)) from None
            _warn_unrecorded(error)
        else:
            _lock(file, path)
            log._attach(file, path, identity, unseeded)
        yield log


def _lock(file: BinaryIO, path: Path) -> None:
    """Take a lock that the system releases when the process ends, however it ends."""
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(2**31 - 2)  # beyond the text, which others may then still read
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise RuntimeError(
            f"{path} is in use by another process that is running the same search. Wait for it "
            "to end, or give this one another checkpoint directory or random_state."
        ) from None
    except OSError as error:  # some network file systems have no locks
        warnings.warn(
            f"{path} cannot be locked ({error}); run one search on it at a time.", stacklevel=2
        )


def _warn_unrecorded(error: OSError) -> None:
    warnings.warn(
        f"The checkpoint cannot be written ({error}). The search goes on, but from here on its "
        "fits are not recorded.",
        stacklevel=2,
    )


def _warn_of_other_searches(path: Path, identity: dict[str, str]) -> None:
    differences = []
    for other in sorted(set(path.parent.glob(PATTERN)) - {path}):
        with suppress(OSError, ValueError, LookupError, TypeError), other.open("rb") as file:
            theirs = json.loads(file.readline())["search"]
            differences.append(
                ([part for part in identity if theirs[part] != identity[part]], other)
            )
    if differences:
        parts, nearest = min(differences, key=lambda found: len(found[0]))
        warnings.warn(
            f"The checkpoint directory holds only other searches, so this one starts afresh. The "
            f"nearest, {nearest.name}, differs in: {', '.join(parts) or 'its file name'}.",
            stacklevel=2,
        )
