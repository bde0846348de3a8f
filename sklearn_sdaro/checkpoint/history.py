"""Taking over the fits of earlier searches that differ only in their space."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from sklearn_sdaro import _journal
from sklearn_sdaro._records import Candidate, Predictions, Split
from sklearn_sdaro.checkpoint import entries, folder
from sklearn_sdaro.checkpoint.entries import KIND, VERSION, Contents, Recorded
from sklearn_sdaro.checkpoint.identity import Identity
from sklearn_sdaro.checkpoint.predictions import HeldPredictions, PredictionFiles
from sklearn_sdaro.checkpoint.values import Matcher
from sklearn_sdaro.fitting.setup import Setup
from sklearn_sdaro.space.cube import Setting


@dataclass(frozen=True, eq=False)
class History:
    """What an earlier search recorded. ``warm_start`` keeps one, so pickles name this class."""

    parts: dict[str, str]  # of its identity
    seed: int
    splits: list[Split] | None  # if another run would draw other ones
    batches: list[list[Recorded]]
    predictions: HeldPredictions | PredictionFiles

    def holds_for(self, identity: Identity) -> bool:
        """Whether a search's fits are the same as its own, whatever the space and the seed."""
        names = self.parts.keys() - {"space", "seed"}
        both = identity.parts, identity.before_its_run().parts
        return all(any(parts[name] == self.parts[name] for parts in both) for name in names)


def in_folder(path: Path, identity: Identity) -> list[History]:
    """Read the other logs beside ``path`` whose fits hold for a search with this seed."""
    found = []
    for other, header in folder.current(folder.headers(path.parent)).items():
        parts = header.get("search")
        if other == path or header.get("version") != VERSION or not isinstance(parts, dict):
            continue
        blank = History(parts, header.get("seed", 0), None, [], PredictionFiles(other))
        if parts.keys() != identity.parts.keys() or parts["seed"] != identity.parts["seed"]:
            continue
        if blank.holds_for(identity):
            with other.open("rb") as file:
                lines = _journal.read(file, other, KIND, VERSION)[0]
            if batches := entries.read_contents(lines, other).batches:
                found.append(replace(blank, splits=entries.read_splits(lines[0]), batches=batches))
    return sorted(found, key=lambda history: -sum(map(len, history.batches)))


@dataclass(frozen=True)
class Carried:
    """The earlier candidates that a space still holds, and their predictions by id and split."""

    contents: Contents
    predictions: dict[tuple[int, int], Predictions]
    same_space: bool


def carry(histories: Sequence[History], setup: Setup, identity: Identity) -> Carried:
    """Gather the candidates of some histories, which share the first one's splits."""
    spaces = identity.parts["space"], identity.before_its_run().parts["space"]
    match, contents = Matcher(setup.fitting.estimator, setup.space), Contents()
    predictions, seen = {}, set[Setting]()
    for history in histories:
        same_space = history.parts["space"] in spaces
        if not _same_splits(history, histories[0]):
            continue
        settings = {
            item.id: item.candidate.setting.unsampled if same_space else match(item.params)
            for batch in history.batches
            for item in batch
        }
        # A candidate stays pruned only while those that it lost to are there.
        items = (item for batch in history.batches for item in batch)
        settled = all(settings[item.id] or item.pruned_after for item in items)
        for batch in history.batches:
            kept = []
            for item in batch:
                if not (found := settings[item.id]):
                    continue
                if (setting := replace(found, sample=item.candidate.setting.sample)) in seen:
                    continue
                seen.add(setting)
                candidate = Candidate(setting, item.candidate.rabbit)
                new = replace(item, id=len(contents.by_id), candidate=candidate, fits={**item.fits})
                new.pruned_after = item.pruned_after if settled else None
                kept.append(contents.by_id.setdefault(new.id, new))
                for split, fit in item.fits.items() if setup.fitting.predictions else ():
                    if stored := history.predictions.read(item.id, split, fit):
                        predictions[new.id, split] = stored
            contents.batches += [kept] if kept else []
    return Carried(contents, predictions, histories[0].parts["space"] in spaces)


def _same_splits(one: History, other: History) -> bool:
    rows = [[rows.tolist() for split in h.splits or () for rows in split] for h in (one, other)]
    return rows[0] == rows[1]
