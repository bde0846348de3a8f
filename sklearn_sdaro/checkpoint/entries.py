"""The entries of a checkpoint log, as docs/checkpoints.md describes them."""

import ast
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from sklearn_sdaro._journal import Entry, damaged
from sklearn_sdaro._records import Candidate, Fit
from sklearn_sdaro.space.cube import Setting

KIND, VERSION = "sklearn-sdaro checkpoint", 1
PATTERN = "search-*.jsonl"


@dataclass
class Recorded:
    """What a log holds about one candidate."""

    id: int
    candidate: Candidate
    params: dict[str, Any]  # for people; a search reads the candidate's codes
    fits: dict[int, Fit] = field(default_factory=dict)
    pruned: bool = False


def batch_entry(batch: Sequence[Recorded]) -> Entry:
    """Describe candidates that are about to be evaluated."""
    return {
        "batch": [
            {
                "id": item.id,
                "space": item.candidate.setting.branch,
                "codes": item.candidate.setting.codes,
                "rabbit": item.candidate.rabbit,
                "params": {name: _write_value(value) for name, value in item.params.items()},
            }
            for item in batch
        ]
    }


def fit_entry(item: Recorded, split: int, fit: Fit) -> Entry:
    """Describe a finished fit."""
    return {"fit": item.id, "split": split, **asdict(fit)}


def pruned_entry(items: Sequence[Recorded]) -> Entry:
    """Name the candidates whose remaining splits were given up."""
    return {"pruned": [item.id for item in items]}


def read_batches(entries: list[Entry], path: Path) -> list[list[Recorded]]:
    """Gather the entries after the header by candidate."""
    batches: list[list[Recorded]] = []
    by_id: dict[int, Recorded] = {}
    for number, entry in enumerate(entries[1:], 2):
        try:
            if "batch" in entry:
                batches.append([_read_candidate(item) for item in entry["batch"]])
                if any(by_id.setdefault(item.id, item) is not item for item in batches[-1]):
                    raise ValueError(damaged(path, f"line {number} repeats a candidate"))
            elif "fit" in entry:
                fit = Fit(
                    *(entry[name] for name in ("test", "train", "fit_time", "score_time", "error"))
                )
                by_id[entry["fit"]].fits[entry["split"]] = fit
            else:
                for pruned in entry["pruned"]:
                    by_id[pruned].pruned = True
        except KeyError:
            cause = f"line {number} is out of place, or a line before it is missing"
            raise ValueError(damaged(path, cause)) from None
    return batches


def _read_candidate(item: Entry) -> Recorded:
    candidate = Candidate(Setting(item["space"], tuple(item["codes"])), item["rabbit"])
    params = {name: _read_value(value) for name, value in item["params"].items()}
    return Recorded(item["id"], candidate, params)


def _write_value(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return (
        value if value is None or type(value) in (bool, int, float, str) else {"repr": repr(value)}
    )


def _read_value(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    try:
        return ast.literal_eval(value["repr"])
    except (ValueError, SyntaxError, TypeError):
        return value["repr"]
