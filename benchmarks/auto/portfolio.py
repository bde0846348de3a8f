"""Learn the portfolio that searches without a space start from, on the development tables.

    python -m benchmarks.auto.portfolio

The first call fits a pool of settings on each table, which takes about an hour of processor time.
Then, for each size of table, settings are put in order: next comes the one that improves the blend
most for the square root of its cost. The result is written into the package.
"""

import json
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import store
from benchmarks.auto import recording
from benchmarks.auto.tables import DEVELOPMENT
from sklearn_sdaro.estimators import spaces

_LENGTH = 30
_AT_LEAST = 2  # settings of each family, for a search of that family alone
_SHARES = np.array([0.03, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0])  # that a newcomer is tried with
_MOST_GAIN = 0.15  # that one table counts for, as an easy one's loss can halve
_CHEAPEST = 0.15  # of the median cost; a candidate also has to be proposed, and blended
_ROUNDS = {"catboost": "iterations", "lightgbm": "n_estimators", "xgboost": "n_estimators"}


@dataclass
class Table:
    """What each setting gave on one table: the chance of the true class, or the error."""

    classifies: bool
    outputs: np.ndarray  # a row for each setting; NaN if it failed
    costs: np.ndarray
    rounds: list[int | None]

    @classmethod
    def of(cls, record: store.Record) -> "Table":
        """Read a recording."""
        stored = np.load(recording.FOLDER / f"{record['table']}-{record['n_rows']}.npz")
        truth, runs = stored["truth"], record["runs"]
        classifies = DEVELOPMENT[record["table"]].classifies
        outputs = np.full((len(runs), len(truth)), np.nan)
        for name in set(stored) - {"truth"}:
            values = stored[name]
            if not classifies:
                outputs[int(name)] = values - truth
            elif values.ndim == 1:
                outputs[int(name)] = np.where(truth, values, 1 - values)
            else:
                outputs[int(name)] = values[np.arange(len(truth)), truth]
        seconds = np.array([run["seconds"] for run in runs])
        return cls(classifies, outputs, seconds / np.median(seconds), [r["rounds"] for r in runs])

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


def order(tables: list[Table], families: list[str]) -> list[int]:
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


def _entry(values: dict[str, Any], number: int, tables: list[Table]) -> dict[str, Any]:
    """Add the typical cost, and the typical rounds for a search that does not stop early."""
    values = values | {"cost": float(f"{np.median([t.costs[number] for t in tables]):.2g}")}
    rounds = [table.rounds[number] for table in tables if table.rounds[number]]
    return values | {_ROUNDS[values["family"]]: int(np.median(rounds))} if rounds else values


def _report(tables: list[Table], chosen: list[int], families: list[str]) -> None:
    def loss(members: list[int]) -> float:
        return 100 * float(np.mean([table.loss(table.blend(members)) for table in tables]))

    whole, top = loss(chosen[:_LENGTH]), chosen[:_LENGTH]
    print(" ".join(families[number] for number in top))
    print("% above the whole:", {n: round(loss(top[:n]) - whole, 2) for n in (1, 2, 4, 8, 16)})
    without = {f: [number for number in top if families[number] != f] for f in set(families)}
    print("without a family:", {f: round(loss(rest) - whole, 2) for f, rest in without.items()})


def main() -> None:
    """Record what is missing, and write the portfolio."""
    records, blocks = recording.record_all(), []
    for n_rows in recording.SIZES:
        tables, pool = (
            [Table.of(r) for r in records if r["n_rows"] == n_rows],
            recording.pool(n_rows),
        )
        families = [values["family"] for values in pool]
        print(f"{n_rows} rows, {len(tables)} tables")
        _report(tables, chosen := order(tables, families), families)
        lines = ",\n".join(f"  {json.dumps(_entry(pool[n], n, tables))}" for n in chosen)
        blocks.append(f'"{n_rows}": [\n{lines}\n]')
    text = "{\n" + ",\n".join(blocks) + "\n}\n"
    Path(spaces.__file__).with_name("portfolio.json").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
