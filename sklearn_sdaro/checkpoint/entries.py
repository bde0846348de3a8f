"""The entries of a checkpoint log, as docs/checkpoint-format.md describes them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from sklearn_sdaro._journal import Entry, damaged
from sklearn_sdaro._records import Candidate, Curve, Fault, Fit, Scores, Split
from sklearn_sdaro.space.cube import Setting

KIND, VERSION = "sklearn-sdaro checkpoint", 2
RACE = 2  # names the rules of pruning. Under other rules, a replay would ask for other fits.
REVISION = 1  # of the default models and of our own splits. Logs without it can only guide those.


@dataclass
class Recorded:
    """What a log holds about one candidate."""

    id: int
    candidate: Candidate
    params: dict[str, Any]  # as they are written; a search with the same space reads the codes
    fits: dict[int, Fit] = field(default_factory=dict)
    pruned_after: list[int] | None = None  # the splits that counted, if it was pruned
    estimate: Scores | None = None  # of its mean scores then, once a run has ended
    rounds: tuple[str, int] | None = None  # the parameter that early stopping has set


@dataclass
class Contents:
    """All that follows a log's header."""

    batches: list[list[Recorded]] = field(default_factory=list)
    by_id: dict[int, Recorded] = field(default_factory=dict)  # also those only fitted ahead
    died_at_once: bool = False  # whether the last run vanished before it recorded a new fit


def candidates_entry(kind: str, items: Sequence[Recorded]) -> Entry:
    """Describe a ``"batch"`` that is about to be evaluated, or candidates fitted ``"ahead"``."""
    return {
        kind: [
            {
                "id": item.id,
                "space": item.candidate.setting.branch,
                "codes": item.candidate.setting.codes,
                "rabbit": item.candidate.rabbit,
                "params": item.params,
            }
            | ({"sample": rows} if (rows := item.candidate.setting.sample) else {})
            for item in items
        ]
    }


def fit_entry(item: Recorded, split: int, fit: Fit) -> Entry:
    """Describe a finished fit."""
    curve = {"curve": vars(fit.curve)} if fit.curve else {}
    names = ("test", "train", "fit_time", "score_time", "error", "fault")
    rest = {name: getattr(fit, name) for name in names}
    return {"fit": item.id, "split": split, **rest, **curve}


def pruned_entry(items: Sequence[Recorded]) -> Entry:
    """Say which splits counted for candidates that were pruned, or that they no longer are."""
    entry = {"pruned": [item.id for item in items], "splits": [item.pruned_after for item in items]}
    estimates = [item.estimate for item in items]
    return entry | ({"estimates": estimates} if estimates.count(None) < len(items) else {})


def rounds_entry(items: Sequence[Recorded]) -> Entry:
    """Say how many rounds early stopping has chosen for some candidates."""
    return {"rounds": [item.id for item in items], "chosen": [item.rounds for item in items]}


def rewrite(contents: Contents) -> Iterator[Entry]:
    """Yield entries of this version for the batches of another log."""
    for batch in contents.batches:
        yield candidates_entry("batch", batch)
        yield from (fit_entry(item, *pair) for item in batch for pair in item.fits.items())
        if grown := [item for item in batch if item.rounds]:
            yield rounds_entry(grown)
        if pruned := [item for item in batch if item.pruned_after is not None]:
            yield pruned_entry(pruned)


def read_splits(header: Entry) -> list[Split] | None:
    """Return the splits that a header holds, as it does if they were drawn without a seed."""
    return header["splits"] and [Split(*map(np.array, split)) for split in header["splits"]]


def read_contents(entries: list[Entry], path: Path) -> Contents:
    """Gather the entries of a log of any version by candidate."""
    contents = Contents()
    proposed: set[int] = set()
    for number, entry in enumerate(entries[1:], 2):
        try:
            if "batch" in entry:
                ids = [item["id"] for item in entry["batch"]]
                if len(set(ids) - proposed) < len(ids):
                    raise ValueError(damaged(path, f"line {number} repeats a candidate"))
                proposed.update(ids)
            _read_entry(entry, contents)
        except KeyError:
            cause = f"line {number} is out of place, or a line before it is missing"
            raise ValueError(damaged(path, cause)) from None
    if entries and entries[0]["version"] == 1:  # every fit counted, and a later one undid pruning
        for item in contents.by_id.values():
            cut = item.pruned_after is not None and len(item.fits) < entries[0]["n_splits"]
            item.pruned_after = sorted(item.fits) if cut else None
    return contents


def _read_entry(entry: Entry, contents: Contents) -> None:
    by_id = contents.by_id
    if "batch" in entry or "ahead" in entry:
        items = map(_read_candidate, entry.get("batch") or entry["ahead"])
        known = [by_id.setdefault(item.id, item) for item in items]
        if "batch" in entry:
            contents.batches.append(known)
    elif "fit" in entry:
        fits = by_id[entry["fit"]].fits
        contents.died_at_once &= entry["split"] in fits
        fits[entry["split"]] = _read_fit(entry)
    elif "pruned" in entry:
        for place, pruned in enumerate(entry["pruned"]):
            splits = entry["splits"][place] if "splits" in entry else []
            if missing := set(splits or ()) - set(by_id[pruned].fits):
                raise KeyError(missing)
            by_id[pruned].pruned_after = splits
            by_id[pruned].estimate = entry["estimates"][place] if "estimates" in entry else None
    elif "rounds" in entry:
        for number, (name, rounds) in zip(entry["rounds"], entry["chosen"], strict=True):
            by_id[number].rounds = name, rounds
    else:
        contents.died_at_once = entry["run"] == "started"


def _read_candidate(item: Entry) -> Recorded:
    setting = Setting(item["space"], tuple(item["codes"]), item.get("sample"))
    candidate = Candidate(setting, item["rabbit"])
    return Recorded(item["id"], candidate, item["params"])


def _read_fit(entry: Entry) -> Fit:
    fault = entry.get("fault", None if entry["error"] is None else Fault.FIT)
    numbers = entry["test"], entry["train"], entry["fit_time"], entry["score_time"]
    curve = Curve(**entry["curve"]) if "curve" in entry else None
    return Fit(*numbers, entry["error"], None if fault is None else Fault(fault), curve)
