"""A task whose losses and times come from two Gaussian processes, fitted to its recording."""

import zlib
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import minimize
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

from benchmarks.large.recording import recordings
from benchmarks.tasks import RECORDED
from sklearn_sdaro.space.branches import Traits, read_branches
from sklearn_sdaro.space.cube import Space

_DIFFICULTY = 0.03  # the assumed deviation, among splits, of the logarithm of every loss
# As on the small tasks, similar candidates are assumed to share most of their luck on a split.
_OWN_LUCK, _LUCK_REACH, _WAVES = 0.2, 0.4, 64
_LOWEST = 0.03  # below the logarithm of the best recorded loss
_SHRINKAGE = 8.0  # the precision of the prior on each weight of a direction


def _directions(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return the two directions, as columns, in which ``y`` changes most."""
    width, y = X.shape[1], (y - y.mean()) / y.std()

    def loss(z: np.ndarray) -> tuple[float, np.ndarray]:
        (amplitude, noise), weights = np.exp(z[:2]), z[2:].reshape(width, width)
        r = np.sqrt(3) * np.linalg.norm((X @ weights)[:, None] - X @ weights, axis=2)
        signal = amplitude * (1 + r) * np.exp(-r)
        covariance = 1 + signal + (noise + 1e-6) * np.eye(len(y))
        alpha = (inverse := np.linalg.inv(covariance)) @ y
        residual = inverse - np.outer(alpha, alpha)
        pulls = 3 * amplitude * residual * np.exp(-r)
        slopes = X.T @ (pulls - np.diag(pulls.sum(axis=1))) @ X @ weights + _SHRINKAGE * weights
        value = y @ alpha + np.linalg.slogdet(covariance)[1] + _SHRINKAGE * z[2:] @ z[2:]
        sizes = np.vdot(residual, signal) / 2, noise * residual.trace() / 2
        return value / 2, np.append(sizes, slopes)

    found = minimize(loss, np.append([0, -3], np.eye(width) / 2), jac=True, method="L-BFGS-B").x
    return np.linalg.svd(found[2:].reshape(width, width))[0][:, :2]


class StandIn:
    """Predicts a candidate's loss on each split, and its seconds."""

    def __init__(self, task: str) -> None:
        recorded = recordings()[task]
        space, rows = RECORDED[task].spec.space, recorded["rows"]
        self.space = Space(read_branches(space, lambda *_: Traits(False)))
        X = np.array([self._locate(dict(zip(space, row[:-2], strict=True))) for row in rows])
        losses, seconds = np.log([row[-2:] for row in rows]).T
        self.best, self._noise = np.exp(losses.min()), recorded["noise"]
        self._floor = losses.min() - _LOWEST
        gaps = np.log(losses - self._floor)
        # The two further features let valleys run obliquely, as that of rate times rounds does.
        self._features = np.hstack([np.eye(X.shape[1]), _directions(2 * X - 1, gaps)])
        X = X @ self._features
        kernel = kernels.Matern(np.ones(X.shape[1]), (0.1, 30), nu=2.5) * kernels.ConstantKernel()
        kernel += kernels.WhiteKernel(0.01)
        self._models = [
            (y.mean(), GaussianProcessRegressor(kernel).fit(X, y - y.mean()))
            for y in (gaps, seconds)
        ]
        self._known: dict[str, tuple[float, float, np.ndarray]] = {}

    @property
    def centre_seconds(self) -> float:
        """The time of one fit at the centre of the space."""
        return self.predict(self.space.params(self.space.decode(np.full(self.space.dim, 0.5))))[1]

    def _locate(self, params: dict[str, Any]) -> np.ndarray:
        return self.space.locate(self.space.encode(params, {}))

    def predict(self, params: dict[str, Any]) -> tuple[float, float, np.ndarray]:
        """Return the mean loss, the seconds of one fit, and the point."""
        params = {name: params[name] for name in self.space.branches[0]}  # without the rounds
        if (key := repr(params)) not in self._known:
            row = (point := self._locate(params))[None] @ self._features
            gap, seconds = (
                np.exp(mean + m.kernel_.k1(row, m.X_train_)[0] @ m.alpha_)
                for mean, m in self._models
            )
            self._known[key] = np.exp(self._floor + gap), float(seconds), point
        return self._known[key]

    def draw_splits(self, seed: int, noise: float) -> Callable[[dict[str, Any]], np.ndarray]:
        """Return a function from a candidate to its losses on five splits."""
        rng, dim = np.random.default_rng(seed), self.space.dim
        hardness = rng.normal(0, _DIFFICULTY, 5)
        waves = rng.normal(0, 1 / (_LUCK_REACH * np.sqrt(dim)), (5, _WAVES, dim))
        phases = rng.uniform(0, 2 * np.pi, (5, _WAVES))

        def losses(params: dict[str, Any]) -> np.ndarray:
            mean, _, point = self.predict(params)
            shared = np.sqrt(2 / _WAVES) * np.cos(waves @ point + phases).sum(axis=1)
            own = np.random.default_rng(zlib.crc32(repr(params).encode())).normal(size=5)
            luck = np.sqrt(1 - _OWN_LUCK) * shared + np.sqrt(_OWN_LUCK) * own
            factors = np.exp(hardness + noise * self._noise * luck)
            return mean * factors / factors.mean()

        return losses


@cache
def stand_in(task: str) -> StandIn:
    """Return a task's stand-in, which each process fits once."""
    return StandIn(task)
