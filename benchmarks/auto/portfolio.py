"""Learn the portfolio that searches without a space start from, on the development tables.

The first call fits a pool of settings on each table, which takes about an hour of processor time.
Then, for each size of table, settings are put in order: next comes the one that improves the blend
most for the square root of its cost. To adopt the result, copy it over
sklearn_sdaro/estimators/portfolio.json.
"""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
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

_LENGTH = 30
_AT_LEAST = 2  # settings of each family, for a search of that family alone
_SHARES = np.array([0.03, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0])  # that a newcomer is tried with
_MOST_GAIN = 0.15  # that one table counts for, as an easy one's loss can halve
_CHEAPEST = 0.15  # of the median cost; a candidate also has to be proposed, and blended
_ROUNDS = {"catboost": "iterations", "lightgbm": "n_estimators", "xgboost": "n_estimators"}


@dataclass
class Outcomes:
    """What each setting gave on one table: the chance of the true class, or the error."""

    classifies: bool
    outputs: np.ndarray  # a row for each setting; NaN if it failed
    costs: np.ndarray
    rounds: np.ndarray  # 0 where there are none

    @classmethod
    def of(cls, task: str, n_rows: int) -> "Outcomes":
        """Read a recording."""
        stored, classifies = recording.recorded(task, n_rows), RAW[task].classifies
        truth, seconds, rounds = (stored.pop(name) for name in ("truth", "seconds", "rounds"))
        outputs = np.full((len(seconds), len(truth)), np.nan)
        for name, values in stored.items():
            if not classifies:
                outputs[int(name)] = values - truth
            elif values.ndim == 1:
                outputs[int(name)] = np.where(truth, values, 1 - values)
            else:
                outputs[int(name)] = values[np.arange(len(truth)), truth]
        return cls(classifies, outputs, seconds / np.median(seconds), rounds)

    def loss(self, outputs: np.ndarray) -> np.ndarray:
        """Return the logarithm of log loss, or of the root mean squared error."""
        if self.classifies:
            found = np.log(-np.log(outputs.clip(1e-15, 1 - 1e-15)).mean(axis=-1))
        else:
            found = np.log((outputs**2).mean(axis=-1)) / 2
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
        return (self.loss(blend) - np.min(mixed, axis=0)).clip(0, _MOST_GAIN)


def order(tables: list[Outcomes], families: list[str]) -> list[int]:
    """Return the numbers of the settings that make a portfolio."""
    costs = _CHEAPEST + np.mean([table.costs for table in tables], axis=0)

    def best(members: list[int], among: list[str]) -> int:
        gains = np.mean([table.gains(members) for table in tables], axis=0)
        merits = np.where(np.isin(families, among), gains / np.sqrt(costs), -np.inf)
        merits[members] = -np.inf
        return int(merits.argmax())

    chosen = [best([], ["lightgbm"])]  # with little time, one sound booster is the safest start
    while len(chosen) < _LENGTH:
        chosen.append(best(chosen, families))
    for family, count in Counter(families).items():
        while len(own := [n for n in chosen if families[n] == family]) < min(_AT_LEAST, count):
            chosen.append(best(own, [family]))
    return chosen


def _entry(values: dict[str, Any], number: int, tables: list[Outcomes]) -> dict[str, Any]:
    """Add the typical cost, and the typical rounds for a search that does not stop early."""
    values = values | {"cost": float(f"{np.median([t.costs[number] for t in tables]):.2g}")}
    rounds = [table.rounds[number] for table in tables if table.rounds[number]]
    return values | {_ROUNDS[values["family"]]: int(np.median(rounds))} if rounds else values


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


def measure(task: str, n_rows: int, seed: int) -> Record:
    """Make a table's recording, if it is missing."""
    return {"seconds": recording.recorded(task, n_rows)["seconds"].sum()}


def tables(runs: pd.DataFrame) -> Iterator[Table]:
    """Learn each portfolio, and say what its parts are worth."""
    blocks = []
    for n_rows, some in runs.groupby("n_rows"):
        outcomes = [Outcomes.of(task, n_rows) for task in some.index.unique("task")]
        families = [values["family"] for values in recording.pool(n_rows)]
        chosen, pool = order(outcomes, families), recording.pool(n_rows)
        yield _worth(n_rows, outcomes, chosen[:_LENGTH], families)
        lines = ",\n".join(f"  {json.dumps(_entry(pool[n], n, outcomes))}" for n in chosen)
        blocks.append(f'"{n_rows}": [\n{lines}\n]')
    (path := store.scratch() / "portfolio.json").write_text("{\n" + ",\n".join(blocks) + "\n}\n")
    print(f"The portfolio is in {path}.")


BENCHMARK = Benchmark(
    Suite(RAW.development),
    lambda task, _: [{"n_rows": n, "seeds": 1} for n in recording.sizes_learnt_on(task)],
    measure,
    tables,
)

if __name__ == "__main__":
    BENCHMARK.main()
