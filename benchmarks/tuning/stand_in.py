"""A development task whose scores come from small forests, fitted to 1,000 real candidates."""

import json
from functools import cache
from typing import Any

import numpy as np
from scipy.stats import rankdata
from sklearn.ensemble import ExtraTreesRegressor

from benchmarks import store
from benchmarks.peers import PEERS, Job
from benchmarks.tasks import SMALL
from sklearn_sdaro.space.branches import Traits, read_branches
from sklearn_sdaro.space.cube import Space

_RECORDERS = [("random", 400, 0), *(("tpe", 100, seed) for seed in range(6))]  # candidates, seed
_TREES = 8  # few, so that the stand-in stays rugged
_NOISE_TREES = 2


def _as_json(thing: Any) -> str:
    return json.dumps(thing, default=lambda value: getattr(value, "item", value.__repr__)())


def _record(name: str) -> dict[str, Any]:
    """Return the candidates that peers try, with their real scores."""
    task, trials = SMALL[name], []
    for tuner, n_iter, seed in _RECORDERS:
        trials += PEERS[tuner](Job.of(task, task.draw(seed), n_iter, seed))
    return {"params": [_as_json(params) for params, _ in trials], "scores": [s for _, s in trials]}


def _predict(forest: ExtraTreesRegressor, points: Any) -> np.ndarray:
    """Skip the checks of ``forest.predict``, which take far longer than one row does."""
    rows = np.asarray(points, dtype=np.float32)
    return np.mean([tree.tree_.predict(rows).reshape(len(rows), -1) for tree in forest], axis=0)


class StandIn:
    """Predicts a candidate's rank among the recorded scores, or that it fails."""

    def __init__(self, task: str) -> None:
        recorded = store.recording(f"tuning-{task}", lambda: _record(task))
        spaces = [
            {k: json.loads(_as_json(v)) if isinstance(v, list) else v for k, v in space.items()}
            for space in SMALL[task].spec.spaces
        ]
        self.space = Space(read_branches(spaces, lambda *_: Traits(False)))
        X = np.array([self._locate(json.loads(params)) for params in recorded["params"]])
        y = recorded["scores"].mean(axis=1)
        scored = np.isfinite(y)
        self.scores = np.sort(y[scored])
        self._rank = ExtraTreesRegressor(_TREES, max_features=0.8, random_state=0)
        self._rank.fit(X[scored], rankdata(y[scored]) - 1)
        # Each five splits take their deviations from the mean from a forest of their own.
        deviations = (recorded["scores"] - y[:, None])[scored]
        self._difficulty = np.median(deviations, axis=0)
        self._noise = [
            ExtraTreesRegressor(_NOISE_TREES, max_features=0.8, random_state=seed).fit(
                X[scored], deviations - self._difficulty
            )
            for seed in (1, 2)
        ]
        self._fails = ExtraTreesRegressor(_TREES, random_state=0).fit(X, ~scored)

    def _locate(self, params: dict[str, Any]) -> np.ndarray:
        return self.space.locate(self.space.encode(params, {}))

    def _score(self, points: Any) -> np.ndarray:
        y = np.interp(_predict(self._rank, points)[:, 0], np.arange(len(self.scores)), self.scores)
        return np.where(_predict(self._fails, points)[:, 0] > 0.5, np.nan, y)

    def splits(self, params: dict[str, Any], n_splits: int, noise: float) -> np.ndarray:
        """Score a candidate on up to 10 splits, whose disagreement is scaled by ``noise``."""
        point = self._locate(params)[None]
        parts = [_predict(forest, point)[0] + self._difficulty for forest in self._noise]
        deviations = np.concatenate([parts[0], -parts[1]])[:n_splits] * np.sqrt(n_splits / 5)
        return self._score(point)[0] + noise * (deviations - deviations.mean())

    def gap(self, scores: np.ndarray) -> float:
        """Return the mean distance of each row's best score from the best recorded one."""
        return float(self.scores[-1] - np.nan_to_num(scores, nan=self.scores[0]).max(axis=1).mean())

    def gap_of_random(self, n_iter: int) -> float:
        """Return that of random search."""
        points = np.random.default_rng(0).random((400 * n_iter, self.space.dim))
        return self.gap(self._score(self.space.snap(points)).reshape(400, -1))


@cache
def stand_in(task: str, n_iter: int) -> tuple[StandIn, float]:
    """Return a task's stand-in and random search's gap on it, which each process finds once."""
    return (model := StandIn(task)), model.gap_of_random(n_iter)
