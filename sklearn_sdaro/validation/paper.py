"""The paper's protocols, run again and set beside its tables."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

from sklearn_sdaro.validation import convergence, paper_tables
from sklearn_sdaro.validation.algorithms import Optimizer, rabbits
from sklearn_sdaro.validation.cases import SUITES, Case, PathLike
from sklearn_sdaro.validation.paper_tables import ITERATIONS, label
from sklearn_sdaro.validation.report import group
from sklearn_sdaro.validation.runner import plan_runs, run_plans
from sklearn_sdaro.validation.runs import Plan
from sklearn_sdaro.validation.study import Study, publish
from sklearn_sdaro.validation.tables import Document

_CLASSICAL = SUITES["classical"]
# table: (problems, dimension, population); Table 4 reads the runs of Tables 1 to 3
_PROTOCOLS: dict[int, tuple[list[str], int | None, int]] = {
    1: (_CLASSICAL[:7], 30, 50),
    2: (_CLASSICAL[7:13], 30, 50),
    3: (_CLASSICAL[13:], 30, 50),
    4: (_CLASSICAL, 30, 50),
    5: (_CLASSICAL[:13], 500, 50),
    6: (["engineering/pressure_vessel", "engineering/pressure_vessel-discrete"], None, 30),
    7: (["engineering/spring-discrete", "engineering/spring"], None, 30),
    8: (["engineering/cantilever"], None, 30),
}


def reproduce_paper(
    tables: Iterable[int] = tuple(_PROTOCOLS),
    *,
    runs: int = 30,
    updating: str = "immediate",
    seed: int = 0,
    n_jobs: int | None = None,
    output: PathLike | None = None,
    progress: bool = False,
) -> Study:
    """Run the experiments of Yan and Liang (2026), and compare the results with theirs.

    SDARO starts from the unscrambled Sobol sequence, and both it and ARO run 1000 iterations.

    Parameters
    ----------
    tables : list of int, default=(1, ..., 8)
        The paper's tables to reproduce.
    runs : int, default=30
        Runs of each algorithm on each problem.
    updating : {"immediate", "deferred"}, default="immediate"
        The paper's mode, or the faster one that is the default of ``minimize``.
    seed, n_jobs, output, progress
        As in `run_study`.

    Returns
    -------
    Study
        The runs, and tables with a verdict on each row.
    """
    tables = sorted(set(tables))
    if not tables or not set(tables) <= set(_PROTOCOLS):
        raise ValueError(f"tables must be some of {list(_PROTOCOLS)}; got {tables}.")
    plans = {table: _plans(table, runs, updating, seed) for table in tables}
    distinct = {(p.case, p.algorithm, p.seed): p for found in plans.values() for p in found}
    folder = None if output is None else Path(output)
    done = run_plans(list(distinct.values()), folder, n_jobs, progress)

    sections = []
    for table in tables:
        wanted = {(plan.case.name, plan.dim) for plan in plans[table]}
        groups = group(run for run in done if (run.problem, run.dim) in wanted)
        sections.append(paper_tables.build(table, groups, updating))
    drawings = {"figures-1-2.png": partial(convergence.starts, seed=seed)}
    if spring := [run for run in done if run.problem == "engineering/spring-discrete"]:
        drawings["figure-3.png"] = partial(convergence.convergence, runs=spring, by_iteration=True)
    intro = (
        f"{runs} runs of {ITERATIONS} iterations with {updating} updating, seed {seed}. Columns "
        "marked *quoted* are from Yan and Liang (2026), CC BY 4.0, and were not run here."
    )
    document = Document("The paper, run again", intro, sections, convergence.save(folder, drawings))
    return publish(done, document, folder)


def _plans(table: int, runs: int, updating: str, seed: int) -> list[Plan]:
    names, dim, size = _PROTOCOLS[table]
    common = partial(rabbits, population_size=size, max_iter=ITERATIONS, updating=updating)
    algorithms: dict[str, Optimizer] = {
        label("SDARO", updating): partial(common, init="sobol-unscrambled"),
        label("ARO", updating): partial(common, init="random", mutation=False),
    }
    out_of_reach = size * (2 * ITERATIONS + 1)  # so that iterations end the run
    return plan_runs([Case(name, dim) for name in names], algorithms, runs, out_of_reach, seed)
