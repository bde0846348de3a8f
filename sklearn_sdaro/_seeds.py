"""The one reading of a ``random_state`` argument."""

from numbers import Integral

import numpy as np

RandomStateLike = int | np.random.Generator | np.random.RandomState | None


def draw_seed(random_state: RandomStateLike) -> int:
    """Turn a ``random_state`` argument into a seed, without drawing from a global generator."""
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31 - 1))
    if random_state is None or isinstance(random_state, np.random.Generator):
        return int(np.random.default_rng(random_state).integers(2**53))
    if isinstance(random_state, Integral) and random_state >= 0:
        return int(random_state)
    raise ValueError(
        "random_state must be None, a non-negative int, a RandomState or a Generator; "
        f"got {random_state!r}."
    )
