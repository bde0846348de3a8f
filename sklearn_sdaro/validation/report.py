"""The statistics of a study."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy import stats

from sklearn_sdaro.validation.published import IPOP_CMA_ES
from sklearn_sdaro.validation.runs import SOLVED, Run
from sklearn_sdaro.validation.tables import Table

Groups = dict[str, dict[str, list[Run]]]

_SIGNIFICANCE = 0.05
_CEC_MARKS = (1_000, 10_000, 100_000)


def group(runs: Iterable[Run]) -> Groups:
    """Sort runs by problem, then by algorithm."""
    groups: Groups = {}
    for run in runs:
        groups.setdefault(run.problem, {}).setdefault(run.algorithm, []).append(run)
    return groups


def spread(values: Sequence[float]) -> float:
    """Return the sample standard deviation; NaN for one value or an infinite one."""
    return (
        float(np.std(values, ddof=1)) if len(values) > 1 and np.isfinite(values).all() else np.nan
    )


def sections(runs: list[Run]) -> list[Table]:
    """Build the tables of a study's report."""
    groups = group(runs)
    official = {name: found for name, found in groups.items() if name.startswith("cec2005/")}
    return [_errors(groups), _ranks(groups), *([_cec2005(official)] if official else [])]


def _floored(runs: list[Run]) -> np.ndarray:
    return np.maximum([run.error for run in runs], SOLVED)


def _rank_sum(runs: list[Run], reference: list[Run]) -> tuple[str, float]:
    ours, theirs = _floored(runs), _floored(reference)
    if len({*ours, *theirs}) == 1:
        return "same", 1.0
    test = stats.mannwhitneyu(ours, theirs)
    if test.pvalue >= _SIGNIFICANCE:
        return "same", test.pvalue
    return "better" if test.statistic < len(ours) * len(theirs) / 2 else "worse", test.pvalue


def _hits(runs: list[Run]) -> list[int]:
    return [run.evaluations_to_target for run in runs if run.evaluations_to_target is not None]


def _errors(groups: Groups) -> Table:
    rows = []
    for problem, found in groups.items():
        reference = next(iter(found.values()))
        for algorithm, runs in found.items():
            errors, hits = [run.error for run in runs], _hits(runs)
            summary = (min(errors), np.median(errors), np.mean(errors), spread(errors))
            rows.append(
                [
                    *(problem, str(runs[0].dim), algorithm),
                    *(f"{value:.3g}" for value in summary),
                    f"{len(hits)}/{len(runs)}",
                    f"{np.mean(hits):.0f}" if hits else "",
                    ""
                    if runs is reference
                    else "{} (p={:.2g})".format(*_rank_sum(runs, reference)),
                ]
            )
    return Table(
        "Errors",
        "An error is the best feasible value minus the optimum. A run is solved once its error "
        "is within the problem's tolerance; evals is the solved runs' mean number of evaluations "
        "to get there. The last column is a two-sided rank-sum test against the first algorithm "
        "at the 5% level, with errors below 1e-8 as ties.",
        [
            "problem",
            "dim",
            "algorithm",
            "best",
            "median",
            "mean",
            "std",
            "solved",
            "evals",
            "rank-sum",
        ],
        rows,
    )


def _ranks(groups: Groups) -> Table:
    algorithms = list(next(iter(groups.values())))
    medians = [[np.median(_floored(found[a])) for a in algorithms] for found in groups.values()]
    ranks = stats.rankdata(medians, axis=1).mean(axis=0)
    rows: list[list[str]] = []
    for algorithm, rank in zip(algorithms, ranks, strict=True):
        tests = [_rank_sum(found[algorithm], found[algorithms[0]])[0] for found in groups.values()]
        counts = [str(tests.count(word)) for word in ("better", "same", "worse")]
        rows.append([algorithm, f"{rank:.2f}", *(counts if rows else [""] * 3)])
    return Table(
        "Mean ranks",
        "Algorithms are ranked on each problem by median error; 1 is best. The counts are "
        "problems, by the rank-sum test against the first algorithm.",
        ["algorithm", "mean rank", "better", "same", "worse"],
        rows,
    )


def _cec2005(groups: Groups) -> Table:
    rows = []
    for problem, found in groups.items():
        for algorithm, runs in found.items():
            curves, hits = [dict(run.curve) for run in runs], _hits(runs)
            errors = [run.error for run in runs]
            comparable = (runs[0].dim, runs[0].max_evals) == (10, 100_000)
            rows.append(
                [
                    *(problem, algorithm),
                    *(
                        f"{np.mean([c[n] for c in curves]):.3g}" if n in curves[0] else ""
                        for n in _CEC_MARKS
                    ),
                    " ".join(
                        f"{e:.3g}"
                        for e in np.quantile(errors, np.linspace(0, 1, 5), method="nearest")
                    ),
                    f"{np.mean(hits) * len(runs) / len(hits):.0f}" if hits else "",
                    IPOP_CMA_ES[problem] if comparable else "",
                ]
            )
    return Table(
        "CEC2005 protocol",
        "Mean errors after 1e3, 1e4 and 1e5 evaluations; the sorted final errors at each quarter "
        "(ranks 1, 7, 13, 19 and 25 of 25); and success performance, the solved runs' mean "
        "evaluations over the share solved. IPOP-CMA-ES's mean error at D = 10 and 1e5 "
        "evaluations is quoted from Auger and Hansen (2005).",
        ["problem", "algorithm", "1e3", "1e4", "1e5", "quarters", "performance", "IPOP-CMA-ES"],
        rows,
    )
