"""The tables and the figure of the larger benchmark."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from benchmarks.large.plan import SECONDS
from benchmarks.paired import Losses, Paired
from benchmarks.store import Record
from benchmarks.tuning.regret import Estimate, Samples
from sklearn_sdaro.validation.tables import Table

NAMES = {
    "raced": "SDAROSearchCV, prune=True",
    "sdaro": "SDAROSearchCV",
    "tpe": "Optuna",
    "flaml": "FLAML",
    "halving": "HalvingRandomSearchCV",
    "random": "Random search",
}
PEERS = ("tpe", "flaml", "halving", "random")
TIMES = (SECONDS // 8, SECONDS // 4, SECONDS // 2, SECONDS)
CV, UNSEEN = 1, 2  # places in a pick


class Runs:
    """All the stored runs. A loss is given in percent above Optuna's with the full time."""

    def __init__(self, records: Sequence[Record]) -> None:
        self.records = sorted(records, key=lambda record: (record["task"], record["seed"]))

    def select(self, tuner: str, seconds: float) -> list[Record]:
        """Return the runs that speak for a time. Only a peer's can be cut short."""
        return [
            r
            for r in self.records
            if r["tuner"] == tuner and ("fits" not in r or r["seconds"] == seconds)
        ]

    def losses(self, tuner: str, seconds: float, which: int) -> dict[tuple[str, int], float]:
        """Return each run's log loss at a time. A tuner with no pick yet is given its first."""
        found = {}
        for record in self.select(tuner, seconds):
            tried = [pick for pick in record["picks"] if pick[UNSEEN] is not None]
            picks = [pick for pick in tried if pick[0] <= seconds] or tried[:1]
            found[record["task"], record["seed"]] = 100 * np.log(picks[-1][which])
        return found

    def above(
        self,
        tuner: str,
        seconds: float,
        which: int,
        other: str = "tpe",
        other_seconds: float = SECONDS,
    ) -> Samples:
        """Compare runs with another tuner's on the same rows."""
        theirs, samples = self.losses(other, other_seconds, which), Samples()
        for key, loss in self.losses(tuner, seconds, which).items():
            if key in theirs:
                samples.setdefault(key[0], []).append(loss - theirs[key])
        return samples

    def cell(self, *arguments: Any) -> str:
        """Write the mean of `above`; nothing where there are no runs."""
        return f"{Estimate.of(samples):+.1f}" if (samples := self.above(*arguments)) else ""


def tables(runs: Runs) -> Iterator[Table]:
    """Yield the tables of docs/benchmarks.md."""
    header = ["Tuner", *(f"{seconds} s" for seconds in TIMES)]
    for which, title in ((CV, "CV loss"), (UNSEEN, "Unseen loss")):
        rows = [
            [NAMES[t], *(runs.cell(t, s, which) for s in TIMES)] for t in ("raced", "sdaro", *PEERS)
        ]
        yield Table(f"{title}, % above Optuna's at {SECONDS} s", "", header, rows)
    columns = [("raced", TIMES[1]), ("raced", SECONDS), ("flaml", SECONDS), ("halving", SECONDS)]
    found = [runs.above(*column, CV) for column in columns]
    rows = [[task, *(f"{np.mean(samples[task]):+.1f}" for samples in found)] for task in found[0]]
    yield Table("CV loss by task", "", ["Task", *(f"{NAMES[t]}, {s} s" for t, s in columns)], rows)
    yield _ensemble(runs)
    yield _costs(runs)


def _ensemble(runs: Runs) -> Table:
    def picked(tuner: str) -> Losses:
        return {k: np.exp(v / 100) for k, v in runs.losses(tuner, SECONDS, UNSEEN).items()}

    blended = runs.select("raced", SECONDS)
    ensemble, untuned = (
        {(r["task"], r["seed"]): r[name] for r in blended} for name in ("ensemble", "untuned")
    )
    models = {"Ensemble": ensemble, "Single": picked("raced"), "Random search": picked("random")}
    pairs = {k: Paired.of(v, picked("tpe")) for k, v in (models | {"Untuned": untuned}).items()}
    pairs["Ensemble, against Single"] = Paired.of(ensemble, picked("raced"))
    rows = [[name, pair.median(), pair.no_worse()] for name, pair in pairs.items()]
    share = np.mean([r["ensemble_seconds"] / r["picks"][-1][0] for r in blended])
    header = ["Model", "Median, % above", "Runs that are no worse"]
    return Table("Unseen loss against Optuna's", f"Building adds {share:.0%}.", header, rows)


def _costs(runs: Runs) -> Table:
    rows = []
    for tuner, seconds in sorted({(r["tuner"], r["seconds"]) for r in runs.records}):
        records = runs.select(tuner, seconds)
        used = np.mean([r["picks"][-1][0] for r in records])
        fits, candidates = (sum(r.get(name, 0) for r in records) for name in ("fits", "candidates"))
        ours = (
            [f"{used:.1f}", f"{candidates / len(records):.0f}", f"{fits / candidates / 5:.1%}"]
            if fits
            else [""] * 3
        )
        rows.append(
            [tuner, str(seconds), f"{np.mean([r['reference'] for r in records]):.3f}", *ours]
        )
    header = ["Tuner", "Limit, s", "Reference fit, s", "Used, s", "Candidates", "Share of the fits"]
    return Table("What the runs cost", "", header, rows)


def draw(runs: Runs, path: Path) -> None:
    """Plot both losses against processor time."""
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    axes = figure.subplots(1, 2, sharey=True)
    for ax, which, title in zip(
        axes, (CV, UNSEEN), ("Cross-validation", "Unseen rows"), strict=True
    ):
        for tuner in ("raced", "sdaro", *PEERS):
            found = {s: samples for s in TIMES if (samples := runs.above(tuner, s, which))}
            mean, error = np.transpose([Estimate.of(samples) for samples in found.values()])
            width = 2.6 if tuner == "raced" else 1.2
            ax.errorbar(
                list(found),
                mean,
                error,
                label=NAMES[tuner],
                lw=width,
                marker="o",
                ms=4,
                elinewidth=0.8,
            )
        ax.set(title=title, xlabel="processor seconds", xscale="log")
        ax.set_xticks(TIMES, map(str, TIMES))
        ax.minorticks_off()
        ax.grid(alpha=0.3)
    axes[0].set_ylabel(f"loss, % above Optuna's at {SECONDS} s")
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False
    )
    figure.savefig(path, dpi=110)
