"""Carrying a version-1 log over into a new file. The old file is only ever read."""

import os
import warnings
from pathlib import Path

from sklearn_sdaro import _journal
from sklearn_sdaro.checkpoint import entries, folder
from sklearn_sdaro.checkpoint.entries import KIND, RACE, VERSION
from sklearn_sdaro.checkpoint.identity import Identity
from sklearn_sdaro.checkpoint.legacy import version1
from sklearn_sdaro.checkpoint.log import Log
from sklearn_sdaro.fitting.setup import Setup

_NAMED = 5


def migrate(path: Path, setup: Setup, identity: Identity, log: Log) -> None:
    """Write the log at ``path`` from the search's version-1 log, if there is one beside it.

    A log is carried over once. If its successor is not this search's, the search has been edited
    in a way that version 1 could not see.
    """
    logs = folder.current(folder.headers(path.parent))
    if (
        setup.boosting
        or setup.space.own is not None
        or not any(header.get("version") == 1 or not header for header in logs.values())
    ):
        return
    parts = version1.identify(setup, None if identity.unseeded else log.splits)
    if parts is None or (old := folder.log_path(path.parent, version1.digest(parts))) not in logs:
        return
    with old.open("rb") as file:
        folder.lock(file, old)
        found, _ = _journal.read(file, old, KIND, VERSION)
        if not found or found[0]["search"] != parts or path.exists():
            return
        contents = entries.read_contents(found, old)
        changes = {"version": VERSION, "search": identity.parts, "migrated_from": old.name}
        header = found[0] | changes | {"libraries": identity.libraries, "race": RACE}
        header["inherited"] = max(contents.by_id, default=-1) + 1
        if identity.new_to_version_2:
            _warn_of_blind_spots(old, identity.new_to_version_2)
        log.resume(None, header, contents)  # so that a full disk costs no recorded fit
        _write_whole(path, [header, *entries.rewrite(contents)])


def _warn_of_blind_spots(old: Path, unseen: list[str]) -> None:
    more = f" and {len(unseen) - _NAMED} more" if len(unseen) > _NAMED else ""
    warnings.warn(
        f"Resuming from {old}, whose format (version 1) could not notice every edit to "
        f"{', '.join(unseen[:_NAMED])}{more}. If you have edited any of that since, its scores are "
        "out of date: use another directory. From now on, edits are noticed.",
        stacklevel=2,
    )


def _write_whole(path: Path, lines: list[_journal.Entry]) -> None:
    draft = path.with_suffix(".draft")
    try:
        with draft.open("wb") as file:
            file.writelines(map(_journal.encode, lines))
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
