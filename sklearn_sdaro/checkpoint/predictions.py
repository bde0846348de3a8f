"""Where a log keeps its leaders' predictions: in a folder beside it, or in memory."""

import json
import os
import zlib
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

import numpy as np

from sklearn_sdaro._records import Fit, Layout, Predictions

# What zipfile raises for a missing file, or for one whose headers are damaged.
_DAMAGE = OSError, EOFError, KeyError, RuntimeError, ValueError, BadZipFile, zlib.error


class PredictionFiles:
    """One file a fit. It is a cache: what is missing or damaged is fitted again."""

    def __init__(self, log: Path) -> None:
        self._folder = log.with_suffix(".predictions")

    def write(self, number: int, split: int, fit: Fit, predictions: Predictions) -> None:
        """Store the predictions that go with a recorded fit, if the disk allows."""
        path = self._path(number, split)
        values: dict[str, Any] = (
            {} if predictions.values is None else {"values": predictions.values}
        )
        names = ("layout", "order", "cut", "in_place", "obstacle", "rounds")
        notes = json.dumps({name: getattr(predictions, name) for name in names})
        # The time comes last, so an archive that has lost its end is never taken for a whole one.
        values |= {"method": predictions.method, "notes": notes, "fit_time": fit.fit_time}
        with suppress(OSError):
            self._folder.mkdir(exist_ok=True)
            with (unfinished := path.with_suffix(".part")).open("wb") as file:
                np.savez(file, **values)
            os.replace(unfinished, path)

    def read(self, number: int, split: int, fit: Fit) -> Predictions | None:
        """Return a fit's predictions. Its time tells them from those of a log that was deleted."""
        with suppress(*_DAMAGE), ZipFile(self._path(number, split)) as archive:
            # Reading a part whole checks its sum, so NumPy never parses a damaged one.
            parts = {Path(name).stem: BytesIO(archive.read(name)) for name in archive.namelist()}
            stored = {name: np.load(part, allow_pickle=False) for name, part in parts.items()}
            if stored["fit_time"] == fit.fit_time:
                notes = json.loads(str(stored.get("notes", "{}")))  # earlier releases wrote none
                notes["layout"] = Layout(notes.get("layout", Layout.USUAL))
                notes["order"] = tuple(notes.get("order") or ()) or None
                return Predictions(str(stored["method"]), stored.get("values"), **notes)
        return None

    def delete(self, number: int, split: int) -> None:
        """Free the room of predictions that will not be needed."""
        with suppress(OSError):
            self._path(number, split).unlink()

    def _path(self, number: int, split: int) -> Path:
        return self._folder / f"{number}-{split}.npz"


class HeldPredictions:
    """The same in memory, for a warm start."""

    def __init__(self) -> None:
        self._held: dict[tuple[int, int], Predictions] = {}

    def write(self, number: int, split: int, fit: Fit, predictions: Predictions) -> None:
        """Keep the predictions that go with a recorded fit."""
        self._held[number, split] = predictions

    def read(self, number: int, split: int, fit: Fit) -> Predictions | None:
        """Return a fit's predictions."""
        return self._held.get((number, split))

    def delete(self, number: int, split: int) -> None:
        """Free the room of predictions that will not be needed."""
        self._held.pop((number, split), None)
