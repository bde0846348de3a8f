"""A small Gaussian process, cheap enough to refit after every batch.

scikit-learn's takes longer for one fit than a whole batch may (``benchmarks.speed.overhead``),
and has no kernel for unordered choices.
"""

from dataclasses import dataclass

import numpy as np
from numpy import ndarray
from scipy.linalg import lapack, solve_triangular
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

# Log-normal priors, chosen on the development half of benchmarks/tuning. The more parameters a
# space has, the less each is expected to matter.
_LENGTH_PER_PARAMETER = 0.075
_CHOICE_LENGTH_PER_PARAMETER = 0.35
_LOG_NOISE_SPREAD = 1.5
_STEPS = 8  # of L-BFGS; 15 found no better candidates
_JITTER = 1e-6


@dataclass(frozen=True)
class Columns:
    """What the model knows of each column before it sees a score."""

    unordered: ndarray  # whether values are only equal or unequal
    n_varying: ndarray  # how many parameters vary in the same space


@dataclass
class Prior:
    """What the model expects of the scores before it sees any."""

    smoothness: float = 1.0  # multiplies the length scales
    hope: float = 0.0  # lifts what it expects far from the data, from the worst score to the mean
    log_noise: float = -6.0  # of the variance


def matern(squared: ndarray) -> tuple[ndarray, ndarray]:
    """Return the Matern 3/2 correlation, and -2 times its slope in the squared distance."""
    r = np.sqrt(3 * squared)
    decay = np.exp(-r)
    return (1 + r) * decay, 3 * decay


class GaussianProcess:
    """Fits a length scale for each column, an amplitude and a noise level to standardised ``y``.

    Far from the data it expects a poor score, which keeps a search out of the corners.
    Raises ``LinAlgError`` if it cannot be fitted.
    """

    def __init__(
        self, X: ndarray, y: ndarray, extra_noise: ndarray, columns: Columns, prior: Prior
    ) -> None:
        self._X, self._unordered = X, columns.unordered
        self._base = (1 - prior.hope) * y.min()
        self._y, self._extra = y - self._base, extra_noise + _JITTER
        self._gaps = np.square(X.T[:, :, None] - X.T[:, None, :]).reshape(X.shape[1], -1)
        self._gaps[self._unordered] = self._gaps[self._unordered] > 0
        unit = np.where(self._unordered, _CHOICE_LENGTH_PER_PARAMETER, _LENGTH_PER_PARAMETER)
        lengths = prior.smoothness * unit * columns.n_varying
        self._centre = np.append(np.log(lengths), [0.0, prior.log_noise])
        self._spread = np.append(np.ones(X.shape[1] + 1), _LOG_NOISE_SPREAD)
        # Starting from the prior each time makes the model a function of the scores alone.
        fitted = minimize(
            self._loss,
            np.zeros(len(self._centre)),
            jac=True,
            method="L-BFGS-B",
            bounds=[(-5, 5)] * len(self._centre),
            options={"maxiter": _STEPS, "ftol": 1e-3},
        )
        self._factorise(fitted.x)

    def _factorise(self, z: ndarray) -> tuple[ndarray, ndarray]:
        """Adopt the hyperparameters that lie ``z`` prior deviations from their centres."""
        n, values = len(self._y), np.exp(self._centre + self._spread * z)
        self._weights, self._amplitude, self.noise = values[:-2] ** -2, values[-2], values[-1]
        correlation, slope = matern((self._weights @ self._gaps).reshape(n, n))
        covariance = self._amplitude * correlation
        covariance.flat[:: n + 1] += self.noise + self._extra
        lower, failed = lapack.dpotrf(covariance, lower=1, clean=1)
        if failed or not np.isfinite(lower[-1, -1]):
            raise np.linalg.LinAlgError("The covariance is not positive definite.")
        self._whiten = lapack.dtrtri(lower, lower=1)[0]
        return correlation, slope

    def _loss(self, z: ndarray) -> tuple[float, ndarray]:
        """Return the negative log posterior and its gradient."""
        correlation, slope = self._factorise(z)
        inverse = self._whiten.T @ self._whiten
        alpha = inverse @ self._y
        residual = inverse - np.outer(alpha, alpha)
        gradient = np.append(
            self._amplitude * self._weights * (self._gaps @ (residual * slope).ravel()),
            [self._amplitude * np.vdot(residual, correlation), self.noise * residual.trace()],
        )
        value = 0.5 * (self._y @ alpha + z @ z) - np.log(self._whiten.diagonal()).sum()
        return value, 0.5 * gradient * self._spread + z

    def covariance(self, A: ndarray, B: ndarray) -> ndarray:
        """Return the prior covariance of two sets of points."""
        scale = np.sqrt(self._weights) * ~self._unordered
        squared = cdist(A * scale, B * scale, "sqeuclidean")
        for j in self._unordered.nonzero()[0]:
            squared += self._weights[j] * (A[:, j, None] != B[:, j])
        return self._amplitude * matern(squared)[0]

    def explain(self, points: ndarray) -> ndarray:
        """Return the whitened covariance of some points with the data, one column a point."""
        return self._whiten @ self.covariance(self._X, points)

    def predict(self, points: ndarray) -> "Belief":
        """Return the posterior at some points."""
        explained = self.explain(points)
        mean = self._base + (self._whiten @ self._y) @ explained
        return Belief(self, points, mean, self._amplitude - (explained**2).sum(axis=0), explained)


@dataclass
class Belief:
    """A model's mean and variance at a pool of points."""

    model: GaussianProcess
    points: ndarray
    mean: ndarray
    variance: ndarray
    explained: ndarray  # whitened covariance with what is known, one row a known point

    def assume_pending(self, pending: ndarray) -> None:
        """Take other points as scored at their means. This comes before `assume_evaluated`."""
        if len(pending):
            model, known = self.model, self.model.explain(pending)
            among = model.covariance(pending, pending) - known.T @ known
            among.flat[:: len(pending) + 1] += model.noise + _JITTER
            across = model.covariance(pending, self.points) - known.T @ self.explained
            links = solve_triangular(
                np.linalg.cholesky(among), across, lower=True, check_finite=False
            )
            self.explained = np.vstack([self.explained, links])
            self.variance = self.variance - (links**2).sum(axis=0)

    def assume_evaluated(self, row: int) -> None:
        """Take one of the points as scored at its mean, which shrinks the variance around it."""
        prior = self.model.covariance(self.points[row, None], self.points)[0]
        spread = np.sqrt(max(self.variance[row], 0) + self.model.noise + _JITTER)
        link = (prior - self.explained[:, row] @ self.explained) / spread
        self.explained = np.vstack([self.explained, link])
        self.variance = self.variance - link**2
