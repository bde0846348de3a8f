"""The names that a study takes: problems, their variants, and suites of them."""

import os
from collections.abc import Iterable
from dataclasses import dataclass

from sklearn_sdaro.problems import Problem, get_problem, list_problems
from sklearn_sdaro.problems.catalog import DISCRETE, SCALABLE, SHIFTABLE

PathLike = str | os.PathLike[str]

# name in a study: (name in get_problem, options)
_VARIANTS: dict[str, tuple[str, dict[str, bool]]] = {
    **{name: (name, {}) for name in list_problems()},
    **{name.replace("classical", "shifted"): (name, {"shift": True}) for name in SHIFTABLE},
    **{f"{name}-discrete": (name, {"discrete": True}) for name in DISCRETE},
}
SUITES = {
    suite: [name for name in _VARIANTS if name.startswith(f"{suite}/")]
    for suite in ("classical", "shifted", "cec2005", "engineering")
}
SUITES["quick"] = [
    *(f"{suite}/F{number}" for number in (1, 5, 9) for suite in ("classical", "shifted")),
    "classical/F21",
    "engineering/pressure_vessel",
]


@dataclass(frozen=True)
class Case:
    """A named problem; ``dim`` applies only where the dimension is free."""

    name: str
    dim: int | None = None
    data_dir: PathLike | None = None

    def build(self, seed: int) -> Problem:
        """Make the problem, with the shift and noise of one run."""
        name, options = _VARIANTS[self.name]
        dim = self.dim if name in SCALABLE or name.startswith("cec2005/") else None
        return get_problem(name, dim, data_dir=self.data_dir, random_state=seed, **options)


def read_cases(names: Iterable[str], dim: int | None, data_dir: PathLike | None) -> list[Case]:
    """Expand suites, and refuse unknown names."""
    expanded = [name for given in names for name in SUITES.get(given, [given])]
    for name in expanded:
        if name not in _VARIANTS:
            raise ValueError(
                f"Unknown problem {name!r}. Suites: {', '.join(SUITES)}. "
                f"Problems: {', '.join(_VARIANTS)}."
            )
    return [Case(name, dim, data_dir) for name in dict.fromkeys(expanded)]
