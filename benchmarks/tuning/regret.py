"""Regret and its standard error, from stored runs."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from benchmarks.store import Record

Samples = dict[str, list[float]]  # for each task, a value for each seed


class Estimate(NamedTuple):
    """A mean over tasks, and its standard error from the spread over seeds."""

    mean: float
    error: float

    @classmethod
    def of(cls, samples: Samples) -> "Estimate":
        """Average over tasks."""
        variance = sum(np.var(values, ddof=1) / len(values) for values in samples.values())
        mean = np.mean([np.mean(values) for values in samples.values()])
        return cls(float(mean), float(np.sqrt(variance)) / len(samples))

    def over(self, other: "Estimate") -> "Estimate":
        """Divide by an independent estimate."""
        ratio = self.mean / other.mean
        return Estimate(
            ratio, ratio * float(np.hypot(self.error / self.mean, other.error / other.mean))
        )

    def __format__(self, spec: str) -> str:
        return f"{self.mean:{spec}} ± {self.error:{spec.lstrip('+')}}"


class Runs:
    """All the stored runs."""

    def __init__(self, records: Sequence[Record]) -> None:
        self.records = sorted(records, key=lambda record: record["seed"])
        self.tasks = sorted({record["task"] for record in records})
        seen: Samples = {task: [] for task in self.tasks}
        for record in records:
            if record["n_splits"] == 5:
                seen[record["task"]] += [score for *_, score in record["steps"]]
        self._best = {task: max(scores) for task, scores in seen.items()}
        self._worst = {task: min(scores) for task, scores in seen.items()}

    def select(self, tuner: str, budget: int, n_splits: int = 5) -> list[Record]:
        """Return the runs that speak for a budget. Only a peer's longer runs can be cut short."""
        return [
            record
            for record in self.records
            if (record["tuner"], record["n_splits"]) == (tuner, n_splits)
            and (record["n_iter"] == budget or ("fits" not in record and record["n_iter"] > budget))
        ]

    def collect(self, records: list[Record], value: Callable[[Record], float]) -> Samples:
        """Take a value from each run that found any candidate."""
        samples: Samples = {}
        for record in records:
            if record["steps"]:
                samples.setdefault(record["task"], []).append(value(record))
        return {task: values for task, values in samples.items() if len(values) > 1}

    def gap(self, record: Record, candidates: float = np.inf, seconds: float = np.inf) -> float:
        """Return the best known score minus the best that a run had by then."""
        scores = [score for n, t, score in record["steps"] if n <= candidates and t <= seconds]
        return self._best[record["task"]] - max(scores, default=self._worst[record["task"]])

    def scale(self, budget: int) -> dict[str, float]:
        """Return random search's mean gap on each task."""
        gaps = self.collect(self.select("random", budget), lambda r: self.gap(r, budget))
        return {task: float(np.mean(values)) for task, values in gaps.items()}

    def regret(self, records: list[Record], candidates: float, scale_at: int) -> Samples:
        """Return gaps after some candidates, over random search's after ``scale_at``."""
        scale = self.scale(scale_at)
        return self.collect(records, lambda r: self.gap(r, candidates) / scale[r["task"]])

    def time_unit(self, budget: int) -> dict[str, float]:
        """Return the seconds that random search takes for a budget on each task."""
        times = self.collect(
            self.select("random", budget), lambda r: r["seconds"] * budget / r["n_iter"]
        )
        return {task: float(np.mean(values)) for task, values in times.items()}

    def regret_in_time(self, records: list[Record], share: float, budget: int) -> Samples:
        """Return regrets after a multiple of the time that random search takes for a budget."""
        scale, unit = self.scale(budget), self.time_unit(budget)
        return self.collect(
            records, lambda r: self.gap(r, seconds=share * unit[r["task"]]) / scale[r["task"]]
        )

    def relative_time(self, records: list[Record], budget: int) -> Estimate:
        """Return the time of whole runs over random search's for a budget."""
        unit = self.time_unit(budget)
        return Estimate.of(self.collect(records, lambda r: r["seconds"] / unit[r["task"]]))
