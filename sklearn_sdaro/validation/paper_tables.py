"""Our runs laid out as the paper's tables, beside its figures."""

from collections.abc import Callable
from typing import Any

import numpy as np

from sklearn_sdaro.validation import verdicts
from sklearn_sdaro.validation.cases import Case
from sklearn_sdaro.validation.published import paper_table
from sklearn_sdaro.validation.report import Groups, spread
from sklearn_sdaro.validation.tables import Table

ITERATIONS = 1000

_RUN_HERE = ("SDARO", "ARO")
_ONLY_QUOTED = ("PSO", "ABC", "DE", "CS")
_STATISTICS: dict[str, Callable[..., Any]] = {
    "mean": np.mean,
    "median": np.median,
    "std": spread,
    "best": min,
}
_TITLES = {
    1: "unimodal functions, D = 30",
    2: "multimodal functions, D = 30",
    3: "functions of fixed dimension",
    4: "iterations to an error of 1e-6",
    5: "D = 500",
    6: "pressure vessel",
    7: "spring",
    8: "cantilever",
}


def label(algorithm: str, updating: str) -> str:
    """Name an algorithm under the paper's protocol."""
    return f"{algorithm} ({updating})"


def build(number: int, groups: Groups, updating: str) -> Table:
    """Lay out one of the paper's tables."""
    groups = {
        name: {a: found[label(a, updating)] for a in _RUN_HERE} for name, found in groups.items()
    }
    title = f"Table {number}: {_TITLES[number]}"
    if number == 4:
        return _iterations(title, groups)
    return (
        _designs(title, groups)
        if number >= 6
        else _values(title, groups, 500 if number == 5 else 30)
    )


def _values(title: str, groups: Groups, dim: int) -> Table:
    quoted = {
        (r["function"], r["statistic"]): r for r in paper_table("values") if r["dim"] == str(dim)
    }
    rows = []
    for name, found in groups.items():
        function, optimum = name.split("/")[1], Case(name, dim).build(0).optimum
        for statistic, compute in _STATISTICS.items():
            printed = quoted.get((function, statistic), {})
            row = [function if statistic == "mean" else "", statistic]
            for algorithm, runs in found.items():
                ours = float(compute([run.value for run in runs]))
                digits = 8 if optimum and statistic != "std" else 3
                judged = statistic == "mean"
                verdict = verdicts.judge_mean(ours, printed[algorithm], optimum) if judged else ""
                row += [f"{ours:.{digits}g}", printed.get(algorithm, ""), verdict]
            rows.append(row + [printed.get(algorithm, "") for algorithm in _ONLY_QUOTED])
    header = ["", "", *_paired_header(), *(f"{a} quoted" for a in _ONLY_QUOTED)]
    return Table(title, verdicts.MEAN_RULE, header, rows)


def _paired_header() -> list[str]:
    return [cell for a in _RUN_HERE for cell in (f"{a} ours", f"{a} quoted", "verdict")]


def _iterations(title: str, groups: Groups) -> Table:
    rows = []
    for printed in paper_table("iterations"):
        row = [printed["function"]]
        for algorithm, runs in groups[f"classical/{printed['function']}"].items():
            reached = [run.iterations_to_target for run in runs]
            counts = np.array([ITERATIONS if n is None else max(n, 1) for n in reached])
            row += [
                f"{counts.min()} / {counts.mean():.0f} / {counts.max()}",
                " / ".join(printed[f"{algorithm} {name}"] for name in ("min", "mean", "max")),
                verdicts.judge_iterations(counts.mean(), printed[f"{algorithm} mean"]),
            ]
        rows.append(row)
    note = (
        "Least / mean / most. As in the paper, a start that is already there counts as 1, and a "
        f"run that never gets there as {ITERATIONS}. {verdicts.ITERATION_RULE}"
    )
    return Table(title, note, ["", *_paired_header()], rows)


def _designs(title: str, groups: Groups) -> Table:
    papers_form = next(iter(groups))
    quoted = {r["algorithm"]: r for r in paper_table("designs") if r["design"] in papers_form}
    rows = []
    for name, found in groups.items():
        form = "discrete" if name.endswith("discrete") else "continuous"
        for algorithm, runs in found.items():
            best = min(runs, key=lambda run: run.value)
            verdict = verdicts.judge_design(best.value, quoted[algorithm]["value"])
            rows.append(
                [
                    f"{algorithm} ours, {form}",
                    f"{best.value:.8g}",
                    f"{np.median([run.value for run in runs]):.8g}",
                    " ".join(f"{value:.7g}" for value in best.x),
                    verdict if name == papers_form else "not the paper's form",
                ]
            )
    rows += [[f"{name} quoted", row["value"], "", row["x"], ""] for name, row in quoted.items()]
    return Table(title, verdicts.DESIGN_RULE, ["", "best", "median", "design", "verdict"], rows)
