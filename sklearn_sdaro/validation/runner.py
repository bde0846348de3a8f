"""Making many runs in parallel, with a log from which an interrupted study goes on."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import asdict
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from sklearn_sdaro import _bars, _journal
from sklearn_sdaro.validation.algorithms import Optimizer
from sklearn_sdaro.validation.cases import Case
from sklearn_sdaro.validation.runs import Plan, Run, execute

_KIND, _VERSION = "sklearn-sdaro study", 1


def plan_runs(
    cases: Sequence[Case], algorithms: Mapping[str, Optimizer], runs: int, max_evals: int, seed: int
) -> list[Plan]:
    """List the runs. The n-th run has one seed everywhere, so algorithms meet the same shifts."""
    for name, value, least in (("runs", runs, 1), ("max_evals", max_evals, 1), ("seed", seed, 0)):
        if not isinstance(value, Integral) or value < least:
            raise ValueError(f"{name} must be an int of at least {least}; got {value!r}.")
    if not cases or not algorithms:
        raise ValueError("A study needs at least one problem and one algorithm.")
    seeds = [int(s) >> 1 for s in np.random.SeedSequence(seed).generate_state(runs)]
    dims = [case.build(0).dim for case in cases]  # a bad dimension or missing data fails here
    return [
        Plan(case, dim, label, optimizer, int(max_evals), run_seed)
        for case, dim in zip(cases, dims, strict=True)
        for label, optimizer in algorithms.items()
        for run_seed in seeds
    ]


def run_plans(
    plans: list[Plan], folder: Path | None, n_jobs: int | None, progress: bool
) -> list[Run]:
    """Return a run for each plan, making those that the folder's log does not hold."""
    done: dict[tuple[Any, ...], Run] = {}
    with ExitStack() as stack:
        log = None
        if folder is not None:
            folder.mkdir(parents=True, exist_ok=True)
            path = folder / "runs.jsonl"
            log = stack.enter_context(path.open("a+b", buffering=0))
            entries, sound = _journal.read(log, path, _KIND, _VERSION)
            _journal.mend(log, sound)
            if not entries:
                log.write(_journal.encode({"format": _KIND, "version": _VERSION}))
            done = {_key(run.problem, run): run for run in map(_read_run, entries[1:])}
        todo = [plan for plan in plans if _key(plan.case.name, plan) not in done]
        bar = _bars.open_bar(
            total=len(plans), initial=len(plans) - len(todo), unit="run", disable=not progress
        )
        stack.enter_context(bar)
        pool = Parallel(n_jobs, return_as="generator_unordered")
        for run in pool(delayed(execute)(plan) for plan in todo):
            done[_key(run.problem, run)] = run
            if log is not None:
                log.write(_journal.encode(asdict(run)))
            bar.update()
    return [done[_key(plan.case.name, plan)] for plan in plans]


def _key(problem: str, run: Plan | Run) -> tuple[Any, ...]:
    return problem, run.dim, run.algorithm, run.max_evals, run.seed


def _read_run(entry: _journal.Entry) -> Run:
    curves: _journal.Entry = {
        name: list(map(tuple, entry[name])) for name in ("curve", "iteration_curve")
    }
    return Run(**entry | curves)
