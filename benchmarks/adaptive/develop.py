"""The development problems of the adaptive mode, on which its constants are chosen. Resumable.

    python -m benchmarks.adaptive.develop [--seeds 4] [--set "" habits._ELITE=0.1 ...]

Without ``--set``, each part of the mode is taken out in turn. Delete the scratch file after a
change to the code. CEC2005 at D = 10, and its even functions, are kept for judging.
"""

import argparse
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.stats import special_ortho_group

from benchmarks import store
from benchmarks.speed.timing import show
from benchmarks.variants import changed
from sklearn_sdaro.problems import Problem, get_problem
from sklearn_sdaro.problems.classical import SHIFTABLE
from sklearn_sdaro.validation.algorithms import ALGORITHMS
from sklearn_sdaro.validation.runs import SOLVED

_RUNS = store.SCRATCH / "adaptive.jsonl"


class Group(NamedTuple):
    """Some problems at one size."""

    names: list[str]
    dim: int
    max_evals: int
    seeds: float = 1.0  # as a share of the others', where runs are slow


_SHIFTED, _ROTATED = ([f"{form}/{key}" for key in SHIFTABLE] for form in ("shifted", "rotated"))
GROUPS = {
    "Rotated, D = 10": Group(_ROTATED, 10, 100_000),
    "Rotated, D = 30": Group(_ROTATED, 30, 20_000),
    "Shifted, D = 30": Group(_SHIFTED, 30, 20_000),
    "CEC2005's odd, D = 30": Group([f"cec2005/F{n}" for n in range(1, 26, 2)], 30, 300_000, 0.25),
}
ABLATIONS = {
    "All of it": "",
    "No shape": "shape._WIDEST=0",
    "No hiding": "habits._BIAS=[1, 1, 0]",
    "No abandoned positions": "habits._TRACKS=0",
    "Fixed length and breadth": "habits._PACE=0",
    "Fixed shares": "habits._SHARE_PACE=0",
    "No shrinking": "legs._CURVE=0",
    "No restarts": "legs._ROUNDING=NaN",  # which no spread is below
}


def build(name: str, dim: int, seed: int) -> Problem:
    """Build a problem. A rotated one is a shifted one, turned about its optimum."""
    form, key = name.split("/")
    if form == "cec2005":
        return get_problem(name, dim, random_state=seed)
    problem = get_problem(f"classical/{key}", dim, shift=True, random_state=seed)
    if form == "shifted":
        return problem
    turn = special_ortho_group.rvs(dim, random_state=seed)
    return replace(problem, function=partial(_turned, problem, turn))


def _turned(problem: Problem, turn: np.ndarray, x: np.ndarray) -> np.ndarray:
    return problem.function((x - problem.solution) @ turn + problem.solution)


def measure(group: str, name: str, seed: int, variant: str) -> store.Record:
    """Return one run's error."""
    problem = build(name, GROUPS[group].dim, seed)
    target = problem.optimum + SOLVED
    with changed(variant, "sklearn_sdaro.core.adaptive"):
        found = ALGORITHMS["sdaro-adaptive"](problem, GROUPS[group].max_evals, seed, target=target)
    return {"error": max(found.fun - problem.optimum, SOLVED)}


def main() -> None:
    """Print each variant's errors over the first one's, as a geometric mean for each group."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--set", nargs="+", metavar="MODULE.CONSTANT=NUMBER")
    args = parser.parse_args()
    variants = {variant: variant for variant in args.set} if args.set else ABLATIONS
    jobs = [
        {"group": label, "name": name, "seed": seed, "variant": variant}
        for label, group in GROUPS.items()
        for name in group.names
        for seed in range(max(1, int(args.seeds * group.seeds)))
        for variant in variants.values()
    ]
    store.run_missing(_RUNS, measure, jobs, n_jobs=-1)
    errors = {tuple(run[key] for key in jobs[0]): run["error"] for run in store.read(_RUNS)}
    logs = np.log([errors[tuple(job.values())] for job in jobs]).reshape(-1, len(variants))
    groups = np.array([job["group"] for job in jobs[:: len(variants)]])
    ratios = np.exp([(logs - logs[:, :1])[groups == label].mean(axis=0) for label in GROUPS])
    rows = [[v, *(f"{x:.2g}" for x in row)] for v, row in zip(variants, ratios.T, strict=True)]
    show("Errors, over the first row's", ["", *GROUPS], rows)


if __name__ == "__main__":
    main()
