"""The logs in a checkpoint directory: their names, their headers and their locks."""

import json
import sys
import warnings
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from sklearn_sdaro._journal import Entry
from sklearn_sdaro.checkpoint.entries import REVISION

PATTERN = "search-*.jsonl"


def log_path(folder: Path, digest: str) -> Path:
    """Name the log of the search with this digest."""
    return folder / PATTERN.replace("*", digest[:16])


def headers(folder: Path) -> dict[Path, Entry]:
    """Return each log's header, unchecked and less its splits; empty where it cannot be read."""
    found: dict[Path, Entry] = {}
    for path in sorted(folder.glob(PATTERN)):
        found[path] = {}
        with suppress(OSError, ValueError, TypeError), path.open("rb") as file:
            found[path] = json.loads(next(filter(bytes.strip, file), b"")) | {"splits": None}
    return found


def current(found: dict[Path, Entry]) -> dict[Path, Entry]:
    """Leave out the logs that have been carried over into a newer format."""
    old = [header.get("migrated_from") for header in found.values()]
    return {path: header for path, header in found.items() if path.name not in old}


def lock(file: BinaryIO, path: Path) -> None:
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


def before_revision(folder: Path, parts: dict[str, str]) -> Path | None:
    """Return the longest log that an earlier revision wrote for the same data."""
    found = [
        path
        for path, header in current(headers(folder)).items()
        if header.get("revision", 0) < REVISION
        and isinstance(theirs := header.get("search"), dict)
        and theirs != parts
        and theirs.get("data") == parts["data"]
    ]
    return max(found, key=lambda path: path.stat().st_size, default=None)
