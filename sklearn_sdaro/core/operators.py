"""The paper's equations, as pure functions over a population with one rabbit a row.

Random numbers come in as arguments, under the paper's letters. ``t`` is the iteration, from 1 to
``T``. A per-rabbit scalar is a column.
"""

import math
from typing import Any

import numpy as np
from numpy import ndarray


def energy(t: float, T: float, r: ndarray) -> ndarray:
    """Equation 2.2: a rabbit forages when this exceeds 1, and hides otherwise."""
    return -4 * (1 - t / T) * np.log(r)


def running_length(t: float, T: float, r2: ndarray) -> ndarray:
    """Equation 2.5."""
    return (math.e - math.exp(((t - 1) / T) ** 2)) * np.sin(2 * math.pi * r2)


def mapping_vector(r: ndarray) -> ndarray:
    """Equation 2.6: a random set of coordinates whose size is uniform on 1..n.

    ``r`` has one column more than there are coordinates. That column picks a coordinate; its rank
    among the row's numbers is uniform, so taking all numbers up to it needs no permutation.
    """
    numbers = r[:, 1:]
    pivot = (r[:, 0] * numbers.shape[1]).astype(np.intp)
    return numbers <= numbers[np.arange(len(r)), pivot, None]


def detour_noise(r1: ndarray, n1: ndarray) -> ndarray:
    """Equation 2.3's last term: ``round(0.5 * (0.05 + r1))`` is 1 from 0.95 up."""
    return n1 * (r1 >= 0.95)


def detour_forage(x: ndarray, partner: ndarray, R: ndarray, noise: ndarray) -> ndarray:
    """Equation 2.3."""
    return partner + R * (x - partner) + noise


def burrow_factor(t: float, T: float, n: int, n2: ndarray, r5: ndarray) -> ndarray:
    """Equations 2.8 and 2.9: a rabbit's burrow is its position times this."""
    factor = np.ones((len(n2), n))
    factor[np.arange(len(n2)), (r5[:, 0] * n).astype(np.intp)] += (T - t + 1) / T * n2[:, 0]
    return factor


def random_hide(x: ndarray, burrow: ndarray, R: ndarray, r4: ndarray) -> ndarray:
    """Equation 2.7."""
    return x + R * (r4 * burrow - x)


def mutation_applies(t: float, T: float, rand: ndarray) -> ndarray:
    """Section 3.2: a move is also mutated with probability ``1 - (t / T)**2``."""
    return rand > (t / T) ** 2


def mutate(v: ndarray, best: ndarray, other: ndarray, rand1: ndarray, rand2: ndarray) -> ndarray:
    """Equation 3.7."""
    return v + rand1 * (best - v) - rand2 * (other - v)


def improves(new: ndarray | float, old: ndarray | float) -> Any:
    """Equations 2.10 and 3.8: only a strictly lower value replaces what is there."""
    return new < old


def other_rabbit(rabbits: ndarray, N: int, r: ndarray) -> ndarray:
    """Pick, for each rabbit, one of the other ``N - 1`` uniformly."""
    return (rabbits + 1 + (r * (N - 1)).astype(np.intp)) % N


def scale_to_bounds(S: ndarray, low: ndarray, high: ndarray) -> ndarray:
    """Equation 3.5."""
    return low + (high - low) * S
