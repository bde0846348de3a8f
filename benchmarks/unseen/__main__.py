"""Run what is missing of the benchmark on unseen rows, then print its tables."""

import argparse
from collections.abc import Iterator

import numpy as np

from benchmarks import store
from benchmarks.paired import Losses, Paired
from benchmarks.unseen.measure import measure
from benchmarks.unseen.tasks import HELD_OUT
from sklearn_sdaro.validation.tables import Table

SEEDS = {"tpe": 8, "random": 4, "sdaro": 8, "splits": 8}
NAMES = {
    "splits": 'SDAROSearchCV, ensemble="splits"',
    "ensemble": "SDAROSearchCV, ensemble=True",
    "single": "SDAROSearchCV",
    "smoothed": "The smoothed pick",
    "random": "RandomizedSearchCV",
    "untuned": "The untuned model",
}


def tables(records: list[store.Record]) -> Iterator[Table]:
    """Yield the tables of docs/benchmarks.md."""

    def losses(model: str) -> Losses:
        return {(r["task"], r["seed"]): r["losses"][model] for r in records if model in r["losses"]}

    for other, models in (("tpe", NAMES), ("single", ("splits", "ensemble", "smoothed"))):
        pairs = {NAMES[model]: Paired.of(losses(model), losses(other)) for model in models}
        rows = [[name, str(len(p.all)), p.median(), p.no_worse()] for name, p in pairs.items()]
        header = ["Model", "Runs", "Median, % above", "Runs that are no worse"]
        yield Table(f"Unseen loss against {other}", "", header, rows)
    columns = [
        Paired.of(losses(model), losses("tpe")).percents
        for model in ("splits", "ensemble", "single")
    ]
    rows = []
    for task in HELD_OUT:
        ours = [r for r in records if r["task"] == task and "members" in r]
        blended, alone = np.sum([r["seconds"] for r in ours if "seconds" in r], axis=0)
        medians = (f"{np.median(column[task]):+.1f}" for column in columns)
        members = f"{np.mean([r['members'] for r in ours]):.1f}"
        rows.append([task, *medians, members, f"{100 * (blended / alone - 1):+.0f}"])
    header = ["Task", "Splits, % above TPE", "Ensemble", "Single", "Members", "Time added, %"]
    yield Table("By task", "", header, rows)


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.unseen", description=__doc__)
    parser.add_argument("--jobs", type=int, default=-1, help="parallel runs (default: all cores)")
    n_jobs, records = parser.parse_args().jobs, []
    for name, tuners in (("peers", ("tpe", "random")), ("ours", ("sdaro", "splits"))):
        path = store.RESULTS / f"unseen-{name}.jsonl"
        jobs = [
            {"task": task, "tuner": tuner, "seed": seed}
            for tuner in tuners
            for seed in range(SEEDS[tuner])
            for task in HELD_OUT
        ]
        store.run_missing(path, measure, jobs, n_jobs)
        records += store.read(path)
    for table in tables(records):
        print(table.as_markdown(), end="\n\n")


if __name__ == "__main__":
    main()
