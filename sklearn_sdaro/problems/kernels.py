"""Basic functions that the classical suite and CEC2005 share. Each takes one point a row."""

import numpy as np
from numpy import ndarray

_TAU = 2 * np.pi


def sphere(z: ndarray) -> ndarray:
    """Sum the squares."""
    return np.einsum("ij,ij->i", z, z)


def schwefel_12(z: ndarray) -> ndarray:
    """Compute Schwefel's problem 1.2."""
    return sphere(z.cumsum(axis=1))


def largest(z: ndarray) -> ndarray:
    """Take the largest magnitude: Schwefel's problem 2.21."""
    return np.abs(z).max(axis=1)


def elliptic(z: ndarray) -> ndarray:
    """Compute a sphere with a condition number of a million."""
    return (z * z) @ 1e6 ** np.linspace(0, 1, z.shape[1])


def _valley(u: ndarray, v: ndarray) -> ndarray:
    return 100 * (u * u - v) ** 2 + (u - 1) ** 2


def _next(z: ndarray) -> ndarray:
    return np.concatenate([z[:, 1:], z[:, :1]], axis=1)


def rosenbrock(z: ndarray) -> ndarray:
    """Compute Rosenbrock's valley, which is lowest at all ones."""
    return _valley(z[:, :-1], z[:, 1:]).sum(axis=1)


def griewank(z: ndarray) -> ndarray:
    """Compute Griewank's function."""
    return sphere(z) / 4000 - np.cos(z / np.sqrt(np.arange(1, z.shape[1] + 1))).prod(axis=1) + 1


def ackley(z: ndarray) -> ndarray:
    """Compute Ackley's function. Rounding leaves 4.4e-16 at the optimum, as in the paper."""
    dim = z.shape[1]
    funnel = -20 * np.exp(-0.2 * np.sqrt(sphere(z) / dim))
    return funnel - np.exp(np.cos(_TAU * z).sum(axis=1) / dim) + 20 + np.e


def rastrigin(z: ndarray) -> ndarray:
    """Compute Rastrigin's function."""
    return (z * z - 10 * np.cos(_TAU * z) + 10).sum(axis=1)


def weierstrass(z: ndarray) -> ndarray:
    """Compute Weierstrass's function, with 21 terms."""
    # Cubing a unit complex number triples its angle, far faster than 21 cosines of huge angles.
    wave = np.exp(1j * _TAU * (z + 0.5))
    total = wave.real + 1
    for k in range(1, 21):
        wave *= wave * wave
        total += 0.5**k * (wave.real + 1)
    return total.sum(axis=1)


def griewank_rosenbrock(z: ndarray) -> ndarray:
    """Compute Griewank's function of Rosenbrock's, over neighbouring pairs."""
    t = _valley(z, _next(z))
    return (1 + t * t / 4000 - np.cos(t)).sum(axis=1)


def schaffer(z: ndarray) -> ndarray:
    """Compute Schaffer's F6, over neighbouring pairs."""
    s = z * z + _next(z) ** 2
    return (0.5 + (np.sin(np.sqrt(s)) ** 2 - 0.5) / (1 + 0.001 * s) ** 2).sum(axis=1)
