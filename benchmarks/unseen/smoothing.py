"""Another way to pick one candidate: by the mean that the search's model gives it."""

from typing import Any

import numpy as np

from sklearn_sdaro._records import Candidate
from sklearn_sdaro.space.cube import Space
from sklearn_sdaro.strategy.archive import Archive
from sklearn_sdaro.strategy.base import Feedback
from sklearn_sdaro.strategy.gp import Columns, GaussianProcess, Prior


def smoothed_means(results: dict[str, Any], branches: Any) -> np.ndarray:
    """Return each row's posterior mean, with the disagreement of the leaders' splits as noise."""
    space = Space(branches if isinstance(branches, list) else [branches])
    table = np.transpose([results[f"split{split}_test_score"] for split in range(5)])
    leaders = table[np.argsort(results["rank_test_score"])[:15]]
    left = leaders - np.nanmean(leaders, axis=0) - leaders.mean(axis=1, keepdims=True)
    error = float(np.nanstd(left) / np.sqrt(table.shape[1] - 1))
    settings = [space.encode(params, {}) for params in results["params"]]
    archive = Archive(space.dim)
    archive.add(
        [
            Feedback(Candidate(s), mean, error)
            for s, mean in zip(settings, table.mean(1), strict=True)
        ],
        [space.locate(setting) for setting in settings],
    )
    columns = Columns(space.unordered, space.n_varying)
    model = GaussianProcess(archive.points, *archive.targets(), columns, Prior())
    return np.where(np.isnan(table.mean(axis=1)), -np.inf, model.predict(archive.points).mean)
