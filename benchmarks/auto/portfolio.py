"""Learn the portfolio of the default models, or with --users that of users' own models.

The first call fits a pool of settings on each development table, which takes half an hour of
processor time, or an hour. Then, for each size of table, settings are put in order: next comes the
one that improves the blend most for the square root of its time to fit. For the default models, the
gain is net of the price of a member's size and time to predict. To adopt the result, copy it into
sklearn_sdaro/estimators.
"""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import report, store
from benchmarks.auto import recording
from benchmarks.command import Benchmark
from benchmarks.store import Record
from benchmarks.tasks import RAW
from benchmarks.tasks.task import Suite
from sklearn_sdaro.validation.tables import Table

_MOST, _LEAST_GAIN = 30, 1e-4  # settings; and the share of the loss that the last has to save
# With little time, one sound booster is the safest start. The next two are cheap where it is not.
_FIRST = "lightgbm", "linear", "network"
_AT_LEAST = 1  # settings of each family, from which its own search starts
_SHARES = np.array([0.03, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0])  # that a newcomer is tried with
_MOST_GAIN = 0.15  # that one table counts for, as an easy one's loss can halve
_CHEAPEST = 0.15  # of the median cost; a candidate also has to be proposed, and blended


@dataclass
class Outcomes:
    """What each setting gave on one table: the chance of the true class, or the error."""

    classifies: bool
    outputs: np.ndarray  # a row for each setting
    seconds: np.ndarray
    rounds: np.ndarray  # 0 where there are none
    prices: np.ndarray

    @classmethod
    def of(cls, task: str, parts: list[dict[str, np.ndarray]]) -> "Outcomes":
        """Join some recordings."""
        joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        return cls(RAW[task].classifies, **joined)

    @property
    def costs(self) -> np.ndarray:
        """The seconds, as multiples of the median."""
        return self.seconds / np.median(self.seconds)

    def loss(self, outputs: np.ndarray) -> np.ndarray:
        """Return the logarithm of log loss, or of the squared error."""
        if self.classifies:
            found = np.log(-np.log(outputs.clip(1e-15, 1 - 1e-15)).mean(axis=-1))
        else:
            found = np.log((outputs**2).mean(axis=-1))
        return np.nan_to_num(found, nan=np.inf)

    def blend(self, members: list[int]) -> np.ndarray:
        """Return the output of the greedy blend of some settings."""
        usable, total = self.outputs[members], np.zeros(self.outputs.shape[1])
        for count in range(1, 21):
            total += usable[self.loss((total + usable) / count).argmin()]
        return total / 20

    def gains(self, members: list[int]) -> np.ndarray:
        """Return what each setting would add; at first, how far it is ahead of the median one."""
        if not members or not np.isfinite(blend := self.blend(members)).all():
            losses = self.loss(self.outputs)
            return (np.median(losses) - losses).clip(-_MOST_GAIN, _MOST_GAIN)
        mixed = [self.loss(blend + share * (self.outputs - blend)) for share in _SHARES]
        return (self.loss(blend) - np.min(mixed, axis=0) - self.prices).clip(0, _MOST_GAIN)


def order(tables: list[Outcomes], families: list[str]) -> tuple[list[int], int]:
    """Return the numbers of the settings that make a portfolio, and how many earn their place."""
    costs = _CHEAPEST + np.median([table.costs for table in tables], axis=0)

    def best(members: list[int], among: list[str]) -> tuple[int, float]:
        gains = np.mean([table.gains(members) for table in tables], axis=0)
        merits = np.where(np.isin(families, among), gains / np.sqrt(costs), -np.inf)
        merits[members] = -np.inf
        return int(merits.argmax()), gains[merits.argmax()]

    chosen: list[int] = []
    for family in (name for name in _FIRST if name in families):
        chosen.append(best(chosen, [family])[0])
    while len(chosen) < _MOST and (found := best(chosen, families))[1] >= _LEAST_GAIN:
        chosen.append(found[0])
    n_earned = len(chosen)
    for family, count in Counter(families).items():
        while len(own := [n for n in chosen if families[n] == family]) < min(_AT_LEAST, count):
            chosen.append(best(own, [family])[0])
    return chosen, n_earned


def _entry(values: dict[str, Any], number: int, tables: list[Outcomes]) -> dict[str, Any]:
    """Add the typical cost, and the typical rounds for a search that does not stop early."""
    values = values | {"cost": float(f"{np.median([t.costs[number] for t in tables]):.2g}")}
    rounds = [table.rounds[number] for table in tables if table.rounds[number]]
    name = recording.name_of_rounds(values["family"])
    return values | {name: int(np.median(rounds))} if rounds else values


def _worth(n_rows: int, outcomes: list[Outcomes], top: list[int], families: list[str]) -> Table:
    """Say how much worse the blend is with only the first settings, or without a family."""
    parts = {f"The first {n}": top[:n] for n in (1, 2, 4, 8, 16)}
    for family in dict.fromkeys(families[number] for number in top):
        parts[f"Without {family}"] = [number for number in top if families[number] != family]
    whole, *losses = (
        np.mean([each.loss(each.blend(members)) for each in outcomes])
        for members in (top, *parts.values())
    )
    rows = zip(parts, (f"{100 * np.expm1(loss - whole):+.2f}" for loss in losses), strict=True)
    title, note = f"{n_rows} rows, {len(outcomes)} tables", " ".join(families[n] for n in top)
    return report.table(title, ["Settings", "Loss, % above the whole"], rows, note)


def _outcomes(task: str, n_rows: int, users: bool) -> Outcomes:
    names = (name for name in recording.families(users) if recording.pool(name, n_rows, users))
    found = Outcomes.of(task, [recording.recorded(task, n_rows, name, users) for name in names])
    return replace(found, prices=found.prices * (not users))


def measure(task: str, n_rows: int, users: bool, seed: int) -> Record:
    """Make a table's recordings, if they are missing."""
    return {"seconds": _outcomes(task, n_rows, users).seconds.sum()}


def tables(runs: pd.DataFrame) -> Iterator[Table]:
    """Learn each portfolio, and say what its parts are worth."""
    blocks, users = [], bool(runs["users"].all())
    for n_rows, some in runs.groupby("n_rows"):
        outcomes = [_outcomes(task, n_rows, users) for task in some.index.unique("task")]
        pool = [
            s for name in recording.families(users) for s in recording.pool(name, n_rows, users)
        ]
        chosen, n_earned = order(outcomes, families := [values["family"] for values in pool])
        yield _worth(n_rows, outcomes, chosen[:n_earned], families)
        lines = ",\n".join(f"  {json.dumps(_entry(pool[n], n, outcomes))}" for n in chosen)
        blocks.append(f'"{n_rows}": [\n{lines}\n]')
    path = store.scratch() / ("portfolio.json" if users else "default_portfolio.json")
    path.write_text("{\n" + ",\n".join(blocks) + "\n}\n")
    print(f"The portfolio is in {path}.")


def series(task: str, args: Any) -> list[Record]:
    """Return a recording for each size that a table serves."""
    return [{"n_rows": n, "users": args.users, "seeds": 1} for n in recording.sizes_learnt_on(task)]


_OPTIONS = {"--users": {"action": "store_true", "help": "learn the portfolio of users' own models"}}
BENCHMARK = Benchmark(Suite(RAW.development), series, measure, tables, options=_OPTIONS)

if __name__ == "__main__":
    BENCHMARK.main()
