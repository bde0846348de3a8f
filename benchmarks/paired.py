"""Comparing two models' losses on the same rows."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

Losses = Mapping[tuple[str, int], float | None]  # by task and seed
_RESAMPLES = 2000


@dataclass(frozen=True)
class Paired:
    """For each task, how many percent one loss is above the other on each seed's rows."""

    percents: dict[str, np.ndarray]

    @classmethod
    def of(cls, these: Losses, those: Losses) -> "Paired":
        """Pair the runs in which both gave a model."""
        found: dict[str, list[float]] = {}
        for key, loss in sorted(these.items()):
            if loss is not None and (other := those.get(key)):
                found.setdefault(key[0], []).append(100 * (loss / other - 1))
        return cls({task: np.array(values) for task, values in found.items()})

    @property
    def all(self) -> np.ndarray:
        """Every run's figure."""
        return np.concatenate(list(self.percents.values()))

    def median(self) -> str:
        """Write the median of all runs, with a standard error from resampling each task's seeds."""
        rng = np.random.default_rng(0)
        again = np.hstack([rng.choice(v, (_RESAMPLES, len(v))) for v in self.percents.values()])
        return f"{np.median(self.all):+.1f} ± {np.median(again, axis=1).std():.1f}"

    def no_worse(self) -> str:
        """Write the share of the runs in which the first loss is no higher."""
        return f"{np.mean(self.all <= 1e-9):.0%}"
