"""The tables and figures of docs/benchmarks.md."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.tuning.regret import Estimate, Runs
from sklearn_sdaro.validation.tables import Table

NAMES = {
    "sdaro": "SDAROSearchCV",
    "tpe": "Optuna, TPE",
    "optuna-gp": "Optuna, GP",
    "skopt": "BayesSearchCV",
    "genetic": "GASearchCV",
    "random": "RandomizedSearchCV",
    "halving": "HalvingRandomSearchCV",
    "plain": "SDARO without screening",
    "uniform": "Screening a uniform pool",
}
_ON_CURVES = ("sdaro", "tpe", "optuna-gp", "skopt", "genetic", "random")


def tables(runs: Runs, budget: int) -> Iterator[Table]:
    """Yield each table for which there are runs; ``budget`` is the main one."""
    yield _overview(runs, budget)
    yield _by_task(runs, budget)
    if runs.select("sdaro", 200):
        yield _longer(runs)
    if runs.select("pruned", 60):
        yield _pruning(runs)
    if runs.select("workers-16", 60):
        one, many = (_at(runs, tuner, 60) for tuner in ("sdaro", "workers-16"))
        added = Estimate(many.mean - one.mean, float(np.hypot(one.error, many.error)))
        yield Table("16 workers", "", ["Regret at 60", "Added"], [[f"{many:.2f}", f"{added:+.3f}"]])
    if runs.select("batch-64", 128):
        rows = [
            [
                str(size),
                f"{Estimate.of(runs.regret(runs.select(f'batch-{size}', 128), 128, 60)):.2f}",
            ]
            for size in (4, 16, 64)
        ]
        yield Table("Batch size", "", ["batch_size", "Regret at 128"], rows)


def _at(runs: Runs, tuner: str, budget: int) -> Estimate:
    return Estimate.of(runs.regret(runs.select(tuner, budget), budget, budget))


def _overview(runs: Runs, budget: int) -> Table:
    budgets, rows = sorted({30, budget}), []
    for tuner, name in NAMES.items():
        if not (records := runs.select(tuner, budget)):
            continue
        known = [b for b in budgets if runs.select(tuner, b) and (tuner, b) != ("halving", 30)]
        regrets = [f"{_at(runs, tuner, b):.2f}" if b in known else "" for b in budgets]
        rows.append([name, str(len({record["seed"] for record in records})), *regrets])
    header = ["Tuner", "Seeds", *(f"Regret at {b}" for b in budgets)]
    ratios = [f"{_at(runs, 'sdaro', b).over(_at(runs, 'tpe', b)):.2f} at {b}" for b in budgets]
    return Table("Overview", f"Our regret over TPE's: {', '.join(ratios)}.", header, rows)


def _by_task(runs: Runs, budget: int) -> Table:
    tuners = [tuner for tuner in _ON_CURVES[:4] if runs.select(tuner, budget)]
    regrets = [runs.regret(runs.select(tuner, budget), budget, budget) for tuner in tuners]
    rows = [
        [task, *(f"{Estimate.of({task: found[task]}):.2f}" for found in regrets)]
        for task in runs.tasks
    ]
    return Table(
        f"Regret at {budget}, by task", "", ["Task", *map(NAMES.__getitem__, tuners)], rows
    )


def _longer(runs: Runs) -> Table:
    rows = []
    for tuner in ("sdaro", "tpe", "random"):
        records = runs.select(tuner, 200)
        cells = [runs.regret(records, n, 60) for n in (120, 200)]
        rows.append([NAMES[tuner], *(f"{Estimate.of(cell):.2f}" for cell in cells)])
    header = ["Tuner", "After 120", "After 200"]
    return Table("Runs of 200 candidates", "", header, rows)


def _pruning(runs: Runs) -> Table:
    rows, scale = [], runs.scale(60)
    for n_splits in (5, 10):
        pruned = runs.select("pruned", 60, n_splits)
        full = {(r["task"], r["seed"]): r for r in runs.select("sdaro", 60, n_splits)}
        twins = {id(record): full[record["task"], record["seed"]] for record in pruned}
        measures = [
            lambda r, twin: r["fits"] / twin["fits"],
            lambda r, twin: (runs.gap(r) - runs.gap(twin)) / scale[r["task"]],
        ]
        fits, added = (
            Estimate.of(runs.collect(pruned, lambda r, m=measure, t=twins: m(r, t[id(r)])))
            for measure in measures
        )
        rows.append([str(n_splits), f"{fits.mean:.1%}", f"{added:+.2f}"])
    return Table("Pruning", "", ["Splits", "Fits", "Added regret"], rows)


def draw(runs: Runs, budget: int, path: Path) -> None:
    """Plot regret against candidates and against time, from each tuner's longest runs."""
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    by_count, by_time = figure.subplots(1, 2, sharey=True)
    for tuner in _ON_CURVES:
        longest = max((r["n_iter"] for r in runs.records if r["tuner"] == tuner), default=0)
        if not (records := runs.select(tuner, longest)):
            continue
        counts = np.unique(np.geomspace(12, longest, 30).round())
        shares = np.geomspace(0.3, runs.relative_time(records, budget).mean, 30)
        curves = [
            (by_count, counts, [runs.regret(records, n, budget) for n in counts]),
            (by_time, shares, [runs.regret_in_time(records, share, budget) for share in shares]),
        ]
        for ax, x, samples in curves:
            mean, error = np.transpose([Estimate.of(sample) for sample in samples])
            (line,) = ax.plot(x, mean, label=NAMES[tuner], lw=2.6 if tuner == "sdaro" else 1.3)
            ax.fill_between(x, mean - error, mean + error, color=line.get_color(), alpha=0.12, lw=0)
    if halving := runs.select("halving", budget):
        point = runs.relative_time(halving, budget).mean, _at(runs, "halving", budget).mean
        by_time.plot(
            point[0], min(point[1], 3.8), "k^", label=f"{NAMES['halving']} ({point[1]:.1f})"
        )
    by_count.set(
        xlabel="candidates", ylabel=f"regret (1 = random search at {budget})", yscale="log"
    )
    by_time.set(xlabel=f"time (1 = random search for {budget} candidates)", ylim=(0.12, 4))
    for ax, ticks in ((by_count, [15, 30, 60, 120, 200]), (by_time, [0.3, 0.5, 1, 2, 4, 8, 16])):
        ax.set_xscale("log")
        ax.set_xticks(ticks, map(str, ticks))
        ax.set_yticks([0.125, 0.25, 0.5, 1, 2, 4], ["0.125", "0.25", "0.5", "1", "2", "4"])
        ax.minorticks_off()
        ax.grid(alpha=0.3)
    figure.legend(
        *by_time.get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
