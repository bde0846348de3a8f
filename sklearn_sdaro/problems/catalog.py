"""Problems by name."""

import os
from numbers import Integral

import numpy as np

from sklearn_sdaro._seeds import RandomStateLike, draw_seed
from sklearn_sdaro.problems import cec2005, classical, engineering, fixed_dimension
from sklearn_sdaro.problems.cec2005_data import DataFiles
from sklearn_sdaro.problems.problem import Problem

SHIFTABLE = [f"classical/{key}" for key in classical.SHIFTABLE]
DISCRETE = [f"engineering/{key}" for key in engineering.DISCRETE]
SCALABLE = [f"classical/{key}" for key in classical.SCALABLE]
# An optimizer given the same seed as the problem must not draw the same numbers.
_STREAM = 0x5DA0


def list_problems() -> list[str]:
    """Return every name that `get_problem` takes.

    Returns
    -------
    list of str
        The classical functions, then CEC2005, then the engineering designs.
    """
    return [
        *(f"classical/F{number}" for number in range(1, 24)),
        *(f"cec2005/F{number}" for number in range(1, 26)),
        *(f"engineering/{key}" for key in engineering.CONTINUOUS),
    ]


def get_problem(
    name: str,
    dim: int | None = None,
    *,
    shift: bool = False,
    discrete: bool = False,
    noise: bool = True,
    data_dir: str | os.PathLike[str] | None = None,
    random_state: RandomStateLike = 0,
) -> Problem:
    """Build a test problem.

    Parameters
    ----------
    name : str
        ``"classical/F1"`` to ``"classical/F23"``, ``"cec2005/F1"`` to ``"cec2005/F25"``,
        ``"engineering/pressure_vessel"``, ``"engineering/spring"`` or ``"engineering/cantilever"``.
    dim : int, optional
        Any number for the classical F1 to F13 (default 30); 10, 30 or 50 for CEC2005 (default 10).
        The other problems have a fixed dimension.
    shift : bool, default=False
        Move the optimum to a random point in the inner 80% of the box. For the classical F1 to
        F13, except F8.
    discrete : bool, default=False
        Round the vessel's thicknesses to multiples of 0.0625, or the spring's coils to a count.
    noise : bool, default=True
        False turns off the noise of the classical F7 and of CEC2005's F4, F17, F24 and F25.
    data_dir : path, optional
        A folder of CEC2005's official files. By default, those of the ``cec2005`` extra.
    random_state : int, Generator, RandomState or None, default=0
        Seeds the shift and the noise.

    Returns
    -------
    Problem
        Ready for ``minimize``.

    Examples
    --------
    >>> from sklearn_sdaro.problems import get_problem
    >>> problem = get_problem("classical/F9", dim=5, shift=True)
    >>> problem(problem.solution) == problem.optimum
    True
    """
    if name not in list_problems():
        raise ValueError(f"Unknown problem {name!r}. Choose from: {', '.join(list_problems())}.")
    for option, given, names in (("shift", shift, SHIFTABLE), ("discrete", discrete, DISCRETE)):
        if given and name not in names:
            raise ValueError(f"{name} has no {option}=True form; these do: {', '.join(names)}.")
    if dim is not None and (not isinstance(dim, Integral) or dim < 1):
        raise ValueError(f"dim must be a positive int; got {dim!r}.")
    suite, key = name.split("/")
    rng = np.random.default_rng([_STREAM, draw_seed(random_state)])
    if name in SCALABLE:
        return classical.scalable(key, dim or 30, shift, noise, rng)
    if suite == "cec2005":
        if dim not in (None, *cec2005.DIMENSIONS):
            raise ValueError(f"{name} needs dim to be one of {cec2005.DIMENSIONS}; got {dim}.")
        return cec2005.build(int(key[1:]), dim or 10, DataFiles(data_dir), rng if noise else None)
    if suite == "classical":
        problem = fixed_dimension.fixed(key)
    else:
        problem = engineering.design(key, discrete)
    if dim not in (None, problem.dim):
        raise ValueError(f"{name} always has {problem.dim} variables; got dim={dim}.")
    return problem
