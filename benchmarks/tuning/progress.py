"""How far each run was from its task's best score, after some candidates or seconds."""

import numpy as np
import pandas as pd

from benchmarks import report
from benchmarks.peers import PEERS


class Progress:
    """All the runs that found a candidate."""

    def __init__(self, runs: pd.DataFrame) -> None:
        self._runs = runs[runs["steps"].map(bool)]
        steps = report.where(self._runs, n_splits=5)["steps"].explode()
        scores = steps.map(lambda step: step[-1]).groupby("task")
        self._best, self._worst = scores.max(), scores.min()

    def select(self, tuner: str, budget: int, n_splits: int = 5) -> pd.DataFrame:
        """Return the runs that speak for a budget. Only a peer's longer runs can be cut short."""
        runs = report.where(self._runs, tuner=tuner, n_splits=n_splits)
        return runs[runs["n_iter"] >= budget if tuner in PEERS else runs["n_iter"] == budget]

    def regret(
        self,
        runs: pd.DataFrame,
        unit: int,
        seconds: pd.Series | None = None,
        candidates: float = np.inf,
    ) -> pd.Series:
        """Return regret by then, with 1 for random search's after ``unit`` candidates."""
        of_random = self._gaps(self.select("random", unit), None, unit)
        return report.regret(self._gaps(runs, seconds, candidates), of_random)

    def _gaps(self, runs: pd.DataFrame, seconds: pd.Series | None, candidates: float) -> pd.Series:
        gaps = []
        for (task, _), steps in runs["steps"].items():
            end = np.inf if seconds is None else seconds[task]
            scores = [score for n, t, score in steps if n <= candidates and t <= end]
            gaps.append(self._best[task] - max(scores, default=self._worst[task]))
        return pd.Series(gaps, runs.index, float)
