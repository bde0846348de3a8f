"""Append-only logs: one JSON object a line, each with a checksum."""

import codecs
import json
import os
import zlib
from pathlib import Path
from typing import Any, BinaryIO

Entry = dict[str, Any]


def _checksum(entry: Entry) -> str:
    return f"{zlib.crc32(json.dumps(entry, sort_keys=True, separators=(',', ':')).encode()):08x}"


def encode(entry: Entry) -> bytes:
    """Return an entry's line."""
    return json.dumps(entry | {"crc": _checksum(entry)}, separators=(",", ":")).encode() + b"\n"


def read(file: BinaryIO, path: Path, kind: str, version: int) -> tuple[list[Entry], int]:
    """Return a log's entries, header first, and the length of its sound part.

    A last line that a crash cut short is left out. Any other damage, another ``kind`` of log or a
    later ``version`` raises ``ValueError``.
    """
    file.seek(0)
    data = file.read()
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        raise ValueError(f"{path} was saved as UTF-16. Save it as UTF-8.")
    entries: list[Entry] = []
    lines = data.splitlines(keepends=True)
    for number, line in enumerate(lines, 1):
        text = line.removeprefix(codecs.BOM_UTF8).strip()
        if not text:
            continue
        try:
            entry = json.loads(text)
        except ValueError:
            # A crash leaves the start of a line or, on some file systems, zeros.
            if not line.endswith((b"\n", b"\r")) and text.startswith((b"{", b"\0")):
                return entries, len(data) - len(line)
            entry = None
        if isinstance(entry, dict) and not entries:
            _check_header(entry, path, kind, version)
        if not isinstance(entry, dict) or entry.pop("crc", None) != _checksum(entry):
            raise ValueError(damaged(path, f"line {number} is not as it was written"))
        entries.append(entry)
    return entries, len(data)


def damaged(path: Path, cause: str) -> str:
    """Word the error for a log that cannot be trusted."""
    return (
        f"{path} is damaged: {cause}. The file was left alone. Restore it, delete from that "
        "line to the end, or move it away to start afresh."
    )


def _check_header(entry: Entry, path: Path, kind: str, version: int) -> None:
    if entry.get("format") != kind or not isinstance(entry.get("version"), int):
        raise ValueError(damaged(path, f"it does not start with the header of a {kind}"))
    if entry["version"] > version:
        raise ValueError(
            f"{path} has format version {entry['version']}, newer than the {version} that this "
            "release reads. Upgrade sklearn-sdaro."
        )


def mend(file: BinaryIO, sound: int) -> None:
    """Make a log that is open for appending ready for its next line."""
    if file.seek(0, os.SEEK_END) > sound:
        file.truncate(sound)
    file.seek(max(sound - 1, 0))
    if file.read(1) not in (b"", b"\n"):  # an editor dropped the last line break
        file.write(b"\n")
