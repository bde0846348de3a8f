"""Starting populations."""

import numpy as np
from scipy.stats import qmc

STARTS = ("sobol", "sobol-unscrambled", "random")


def start_points(init: str, size: int, dim: int, rng: np.random.Generator) -> np.ndarray:
    """Return ``size`` points of the unit cube, in one of the ``STARTS``."""
    if not isinstance(init, str) or init not in STARTS:
        raise ValueError(f"init must be one of {STARTS}; got {init!r}.")
    if init == "random":
        return rng.random((size, dim))
    if dim > qmc.Sobol.MAXDIM:
        raise ValueError(
            f"A Sobol start allows at most {qmc.Sobol.MAXDIM} dimensions; got {dim}. "
            "Pass init='random'."
        )
    sobol = qmc.Sobol(dim, scramble=init == "sobol", rng=rng)
    return sobol.random_base2(int(size - 1).bit_length())[:size]
