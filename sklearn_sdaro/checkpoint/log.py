"""The log of one search: what it holds from earlier runs, and appending to it."""

import math
import threading
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import BinaryIO

from sklearn_sdaro import _journal
from sklearn_sdaro._records import Candidate, Fault, Fit, Predictions, Split, Trial
from sklearn_sdaro.checkpoint import entries
from sklearn_sdaro.checkpoint.entries import RACE, Contents, Recorded
from sklearn_sdaro.checkpoint.identity import Identity
from sklearn_sdaro.checkpoint.predictions import HeldPredictions, PredictionFiles
from sklearn_sdaro.checkpoint.values import Writer
from sklearn_sdaro.space.cube import Setting, Space


class Log:
    """A search's seed and splits, and its records. Until it has a file, nothing is written.

    Any thread may add a fit.
    """

    def __init__(
        self, space: Space, seed: int, splits: list[Split], max_fit_time: float | None
    ) -> None:
        self.seed, self.splits = seed, splits
        self.batches: list[list[Candidate]] = []
        self.may_crash = False  # whether a fit may well kill the process that runs it
        self.prediction_files: PredictionFiles | HeldPredictions | None = None
        self.identity: Identity | None = None  # if it records anything
        self.in_memory = False  # whether it keeps its own records too, for a warm start
        self.earlier_holds = False  # whether the last warm start's fits are this search's too
        self.n_from_other_space = 0  # the candidates that it began with
        self.recorded_batches: list[list[Recorded]] = []
        self._writer = Writer()
        self._added: dict[tuple[Setting, int], Fit] = {}
        self._space, self._max_fit_time = space, max_fit_time or math.inf
        self._recorded: dict[Setting, Recorded] = {}
        self._next_id = self._n_inherited = 0
        self._file: BinaryIO | None = None
        self._started = False
        self._lock = threading.RLock()

    @property
    def _records(self) -> bool:
        return self._file is not None or self.in_memory

    def start(self, file: BinaryIO | None, lines: Sequence[_journal.Entry]) -> None:
        """Begin an empty file, with a header."""
        self._file = file
        for line in lines:
            self._append(line)

    def resume(self, file: BinaryIO | None, header: _journal.Entry, contents: Contents) -> None:
        """Adopt what a file holds, and append to it from here on."""
        self._file, self.seed = file, header["seed"]
        self.splits = entries.read_splits(header) or self.splits
        self.recorded_batches = list(contents.batches)
        self.batches = [[item.candidate for item in batch] for batch in contents.batches]
        self._recorded = {item.candidate.setting: item for item in contents.by_id.values()}
        self._next_id = max(contents.by_id, default=-1) + 1
        self._n_inherited = (
            header.get("inherited", 0) if header.get("race") == RACE else self._next_id
        )
        fits = (fit for item in contents.by_id.values() for fit in item.fits.values())
        self.may_crash = contents.died_at_once or any(fit.fault == Fault.CRASH for fit in fits)

    def lookup(self, setting: Setting, split: int) -> Fit | None:
        """Return a fit from an earlier run."""
        return self._recorded[setting].fits.get(split) if setting in self._recorded else None

    def deserves_retry(self, fit: Fit) -> bool:
        """Whether the cause of a recorded failure may have gone, as a missing file's may."""
        if fit.fault == Fault.TIMEOUT:
            return fit.fit_time < self._max_fit_time
        return fit.fault in (Fault.FIT, Fault.SCORE)

    def is_inherited(self, setting: Setting) -> bool:
        """Whether a candidate comes from an earlier release, and so from other rules of pruning."""
        return setting in self._recorded and self._recorded[setting].id < self._n_inherited

    def counted_splits(self, setting: Setting) -> Sequence[int]:
        """Return the splits whose recorded fits count. Spare workers may have run others."""
        item = self._recorded.get(setting)
        return (item and item.pruned_after) or range(len(self.splits))

    def was_pruned(self, setting: Setting) -> bool:
        """Whether an earlier run pruned a candidate, for reasons that still hold."""
        item = self._recorded.get(setting)
        if item is None or item.pruned_after is None:
            return False
        return not any(map(self.deserves_retry, item.fits.values()))

    def forget_unsettled(self, setting: Setting) -> None:
        """Drop a booster's fits if a run ended before its rounds were chosen.

        Its predictions were lost, and some of its fits may have stopped too soon.
        """
        if (item := self._recorded.get(setting)) and not (item.rounds or item.pruned_after):
            item.fits.clear()

    def begin_batch(self, batch: Sequence[Candidate]) -> None:
        """Record candidates that the strategy has just proposed."""
        if self._records:
            with self._lock:
                self.recorded_batches.append([*map(self._item, batch)])
                self._append(entries.candidates_entry("batch", self.recorded_batches[-1]))

    def before_fit(self) -> None:
        """Leave a mark by which a later run can tell if this one died in a fit."""
        if not self._started:
            self._started = True
            self._append({"run": "started"})

    def add_fit(self, setting: Setting, split: int, fit: Fit) -> None:
        """Record a finished fit."""
        if self._records:
            with self._lock:
                if self.in_memory:
                    self._added[setting, split] = replace(fit, predictions=None, model=None)
                if setting not in self._recorded:
                    self._append(
                        entries.candidates_entry("ahead", [self._item(Candidate(setting))])
                    )
                # First, so that a recorded fit does not lack them. A booster's await its rounds.
                if fit.predictions and not fit.predictions.by_round:
                    self.add_predictions(setting, split, fit, fit.predictions)
                self._append(entries.fit_entry(self._recorded[setting], split, fit))

    def add_predictions(self, setting: Setting, split: int, fit: Fit, found: Predictions) -> None:
        """Store the predictions that go with a recorded fit."""
        if self.prediction_files and setting in self._recorded:
            self.prediction_files.write(self._recorded[setting].id, split, fit, found)

    def predictions(self, setting: Setting, split: int, fit: Fit) -> Predictions | None:
        """Return those that were stored for a fit."""
        if self.prediction_files and setting in self._recorded:
            return self.prediction_files.read(self._recorded[setting].id, split, fit)
        return None

    def drop_predictions(self, setting: Setting) -> None:
        """Delete those of a candidate that will not be blended."""
        if self.prediction_files and setting in self._recorded:
            for split in range(len(self.splits)):
                self.prediction_files.delete(self._recorded[setting].id, split)

    def note_rows(self, trials: Sequence[Trial]) -> None:
        """Record some settled trials' rounds, and which were pruned, where that has changed."""
        grown, cut = [], []
        for trial in trials if self._records else ():
            item = self._recorded[trial.setting]
            if trial.rounds and trial.rounds != item.rounds:
                item.rounds = trial.rounds
                grown.append(item)
            splits = sorted(trial.fits) if trial.pruned else None
            revised = trial.estimate is not None and repr(trial.estimate) != repr(item.estimate)
            if splits != item.pruned_after or revised:
                item.pruned_after, item.estimate = splits, trial.estimate
                cut.append(item)
        if grown:
            self._append(entries.rounds_entry(grown))
        if cut:
            self._append(entries.pruned_entry(cut))

    def finish(self) -> None:
        """Record that the process outlived the run, however that ended."""
        with self._lock:
            if self._started:
                self._append({"run": "ended"})
            for (setting, split), fit in self._added.items():
                self._recorded[setting].fits[split] = fit
            self.in_memory = False
            self._file = None  # a thread that could not be ended may yet finish its fit

    def _item(self, candidate: Candidate) -> Recorded:
        if (setting := candidate.setting) not in self._recorded:
            params = self._writer.params(self._space.params(setting))
            self._recorded[setting] = Recorded(self._next_id, candidate, params)
            self._next_id += 1
        self._recorded[setting].candidate = candidate
        return self._recorded[setting]

    def _append(self, entry: _journal.Entry) -> None:
        line = _journal.encode(entry) if self._file is not None else b""
        with self._lock:
            try:
                while self._file is not None and line:
                    line = line[self._file.write(line) :]
            except OSError as error:
                self._file = None  # what it wrote of this line stays last, and so counts as torn
                warn_unrecorded(error)


def warn_unrecorded(error: OSError) -> None:
    """Say that the search goes on without its log."""
    warnings.warn(
        f"The checkpoint cannot be written ({error}). The search goes on, but from here on its "
        "fits are not recorded.",
        stacklevel=2,
    )
