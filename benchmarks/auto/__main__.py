"""The model in a given time: AutoSearchCV beside AutoGluon and FLAML, on raw tables and one core.

python3 -m venv autogluon
autogluon/bin/pip install "autogluon.tabular[lightgbm,xgboost,fastai]" catboost
AUTOGLUON_PYTHON=autogluon/bin/python python -m benchmarks auto
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import report
from benchmarks.auto import measure as contenders
from benchmarks.command import Benchmark
from benchmarks.store import Record
from benchmarks.tasks import RAW
from benchmarks.tasks.task import Suite
from sklearn_sdaro.validation.tables import Table

PEERS = {
    "autogluon": "AutoGluon, default",
    "autogluon-best": "AutoGluon, best_quality_v150",
    "flaml": "FLAML",
    "catboost": "CatBoost, untuned",
    "lightgbm": "LightGBM, untuned",
}
NAMES = PEERS | {
    "ours": "AutoSearchCV",
    "ours-two-cores": "AutoSearchCV, n_jobs=2",
    "ours-sklearn": "AutoSearchCV, scikit-learn alone",
    "released": "Our 0.2.0",
}
_USUAL = [("ours", 3), ("ours", 10), ("ours", 30), ("ours-two-cores", 15)]
_USUAL += [("ours-sklearn", 10), *((tuner, 30) for tuner in ("released", *PEERS))]
_HUGE = [(tuner, 60) for tuner in ("ours", "released", *PEERS)]


def _is_huge(task: str) -> bool:
    return RAW[task].sample.size == "huge"


def series(task: str, args: Any) -> list[Record]:
    """Return the contenders, with their time limits."""
    runs = [("ours", 30)] if args.set else _HUGE if _is_huge(task) else _USUAL
    return [{"tuner": tuner, "seconds": seconds, "seeds": 1} for tuner, seconds in runs]


def measure(task: str, tuner: str, seconds: float, seed: int) -> Record:
    """Run one."""
    return contenders.measure(task, tuner, seconds, seed, ships=(tuner, seconds) == ("ours", 30))


def shipping(runs: pd.DataFrame) -> Iterator[Table]:
    """Yield the size and the speed of each model that a search of 30 s can give."""
    ours, peer = (report.where(runs, tuner=tuner, seconds=30) for tuner in ("ours", "autogluon"))
    kinds = {"AutoSearchCV": (ours, ""), "With every member": (ours, "whole.")}
    kinds |= {"export_model": (ours, "export."), "AutoGluon": (peer, "")}
    rows, columns = [], {}
    for name, (own, key) in kinds.items():
        if len(own):
            loss, size, wait = (own[key + k] for k in ("loss", "megabytes", "milliseconds"))
            figures = size.median(), size.max(), (size / ours["megabytes"]).median(), wait.median()
            above = report.above(loss, ours["loss"])
            rows.append([name, *(f"{v:.3g}" for v in figures), f"{report.mean(above):+.2f}"])
            columns |= {f"{name}: loss": above, f"{name}: MB": size, f"{name}: ms": wait}
    header = ["", "Median MB", "Most MB", "Times ours", "Median ms for one row", "Loss, % above"]
    yield report.table("What there is to ship", header, rows)
    yield report.by_task("What there is to ship", columns)


def _squared(runs: pd.DataFrame) -> pd.DataFrame:
    """Turn each root mean squared error into the squared error."""
    powers = [1 if RAW[task].classifies else 2 for task, _ in runs.index]
    return runs.assign(**{name: runs[name] ** powers for name in runs if name.endswith("loss")})


def tables(runs: pd.DataFrame) -> Iterator[Table]:
    """Yield an overview and the figures by table; for the usual tables, then for the huge ones."""
    has_peers, runs = runs["tuner"].nunique() > 1, _squared(runs)
    for huge, some in runs.groupby(lambda key: _is_huge(key[0])) if has_peers else ():
        own = {
            (t, s): report.where(some, tuner=t, seconds=s) for t, s in (_HUGE if huge else _USUAL)
        }
        logs = {key: np.log(each["loss"]) for key, each in own.items() if key[0] in PEERS}
        best = min(logs, key=lambda key: (logs[key].isna().any(), logs[key].mean()))
        above = {key: report.above(each["loss"], own[best]["loss"]) for key, each in own.items()}
        rows = [
            [
                NAMES[key[0]],
                key[1],
                f"{report.mean(above[key]):+.1f}",
                "" if key == best else f"{above[key].groupby('task').mean().max():+.1f}",
                f"{each['used'].mean():.0f}, {each['used'].max():.1f}",
                f"{each['microseconds'].median():.0f}",
                f"{each['megabytes'].median():.2g}",
            ]
            for key, each in own.items()
        ]
        title = "100,000 rows or more" if huge else "Up to 50,000 rows"
        header = ["", "Limit, s", "Mean loss, %", "Worst table", "Mean and most seconds"]
        note = f"Unseen loss in percent above that of the best peer: {NAMES[best[0]]}."
        yield report.table(title, [*header, "µs to predict a row", "Model, MB"], rows, note)
        del above[best]
        yield report.by_task(title, {f"{NAMES[t]}, {s} s": gaps for (t, s), gaps in above.items()})
    yield from shipping(runs)


_DEVELOPMENT = dict([pair for pair in RAW.development.items() if not _is_huge(pair[0])][2::5])
_ALONE = {"--jobs": {"default": 1, "help": "parallel runs; ours-two-cores needs both cores"}}
BENCHMARK = Benchmark(Suite(_DEVELOPMENT, RAW.held_out), series, measure, tables, options=_ALONE)

if __name__ == "__main__":
    BENCHMARK.main()
