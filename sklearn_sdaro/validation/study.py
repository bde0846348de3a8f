"""A comparison of optimizers at equal evaluations."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from sklearn_sdaro.validation import convergence, report, tables
from sklearn_sdaro.validation.algorithms import Optimizer, read_algorithms
from sklearn_sdaro.validation.cases import PathLike, read_cases
from sklearn_sdaro.validation.runner import plan_runs, run_plans
from sklearn_sdaro.validation.runs import Run


@dataclass(frozen=True)
class Study:
    """The result of `run_study` or `reproduce_paper`. Print it for the terminal table.

    Attributes
    ----------
    runs : list of Run
        Every run.
    table : str
        The results as plain text.
    report : str
        The full report, in Markdown.
    """

    runs: list[Run] = field(repr=False)
    table: str = field(repr=False)
    report: str = field(repr=False)

    def __str__(self) -> str:
        return self.table


def run_study(
    problems: str | Iterable[str] = "quick",
    algorithms: str | Iterable[str] | Mapping[str, str | Optimizer] = (
        "sdaro",
        "aro",
        "de",
        "random",
    ),
    *,
    dim: int | None = None,
    runs: int = 5,
    max_evals: int = 20_000,
    seed: int = 0,
    n_jobs: int | None = None,
    output: PathLike | None = None,
    data_dir: PathLike | None = None,
    progress: bool = False,
) -> Study:
    """Run optimizers on problems with the same number of evaluations.

    Parameters
    ----------
    problems : str or list of str, default="quick"
        Suites (``"quick"``, ``"classical"``, ``"shifted"``, ``"cec2005"``, ``"engineering"``),
        names for ``get_problem``, or variants such as ``"shifted/F1"`` and
        ``"engineering/spring-discrete"``.
    algorithms : str, list of str, or dict
        From ``"sdaro"``, ``"sdaro-adaptive"``, ``"aro"``, ``"aro-sobol"``, ``"aro-mutation"``,
        ``"de"`` and ``"random"``. A dict maps labels to such names or to ``optimizer(problem,
        max_evals, seed)``, which only has to call `problem`: the study counts the points, keeps
        the best and ends the run at the budget. The others are tested against the first.
    dim : int, optional
        The dimension, where a problem's is free.
    runs : int, default=5
        Runs of each algorithm on each problem.
    max_evals : int, default=20000
        Evaluations a run.
    seed : int, default=0
        The seed from which the runs' seeds derive.
    n_jobs : int, optional
        The number of joblib workers.
    output : path, optional
        A folder for ``report.md``, ``runs.csv``, plots, and the log ``runs.jsonl``. Runs in the
        log are not made again; an algorithm is known there by its label.
    data_dir : path, optional
        A folder of CEC2005's official files.
    progress : bool, default=False
        Whether to show a progress bar.

    Returns
    -------
    Study
        The runs, a table and a report.

    Examples
    --------
    >>> from sklearn_sdaro.validation import run_study
    >>> study = run_study("classical/F16", "sdaro", runs=2, max_evals=5000)
    >>> [round(run.value, 4) for run in study.runs]
    [-1.0316, -1.0316]
    """
    cases = read_cases([problems] if isinstance(problems, str) else problems, dim, data_dir)
    optimizers = read_algorithms([algorithms] if isinstance(algorithms, str) else algorithms)
    folder = None if output is None else Path(output)
    done = run_plans(plan_runs(cases, optimizers, runs, max_evals, seed), folder, n_jobs, progress)
    figures = convergence.save(
        folder, {"convergence.png": lambda figure: convergence.convergence(figure, done)}
    )
    intro = f"{runs} runs of {max_evals:,} evaluations, seed {seed}."
    return publish(
        done, tables.Document("Validation study", intro, report.sections(done), figures), folder
    )


def publish(runs: list[Run], document: tables.Document, folder: Path | None) -> Study:
    """Render a document, and write it and the runs to the folder."""
    study = Study(runs, document.as_text(), document.as_markdown())
    if folder is not None:
        (folder / "report.md").write_text(study.report, encoding="utf-8")
        tables.write_csv(runs, folder / "runs.csv")
    return study
