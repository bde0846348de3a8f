"""The model in a given time: AutoSearchCV beside AutoGluon and FLAML, on raw tables and one core.

python3 -m venv autogluon
autogluon/bin/pip install "autogluon.tabular[lightgbm,xgboost]" catboost
AUTOGLUON_PYTHON=autogluon/bin/python python -m benchmarks auto
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks import report
from benchmarks.auto.measure import measure
from benchmarks.command import Benchmark
from benchmarks.store import Record
from benchmarks.tasks import RAW
from benchmarks.tasks.task import Suite
from sklearn_sdaro.validation.tables import Table

PEERS = {
    "autogluon": "AutoGluon, default",
    "autogluon-bagged": "AutoGluon, bagged",
    "flaml": "FLAML",
    "catboost": "CatBoost, untuned",
    "lightgbm": "LightGBM, untuned",
}
NAMES = {"ours": "AutoSearchCV", "ours-sklearn": "AutoSearchCV, scikit-learn alone"} | PEERS
_USUAL = [*(("ours", s) for s in (10, 30, 60)), *((t, 30) for t in ("ours-sklearn", *PEERS))]
_HUGE = [(tuner, 60) for tuner in ("ours", *PEERS)]


def _is_huge(task: str) -> bool:
    return RAW[task].sample.size == "huge"


def series(task: str, _: object) -> list[Record]:
    """Return the contenders, with their time limits."""
    return [
        {"tuner": t, "seconds": s, "seeds": 1} for t, s in (_HUGE if _is_huge(task) else _USUAL)
    ]


def tables(runs: pd.DataFrame) -> Iterator[Table]:
    """Yield an overview and the figures by table; for the usual tables, then for the huge ones."""
    for huge, some in runs.groupby(lambda key: _is_huge(key[0])):
        own = {
            (t, s): report.where(some, tuner=t, seconds=s) for t, s in (_HUGE if huge else _USUAL)
        }
        best = min((k for k in own if k[0] in PEERS), key=lambda k: np.log(own[k]["loss"]).mean())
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


BENCHMARK = Benchmark(Suite(held_out=RAW.held_out), series, measure, tables)

if __name__ == "__main__":
    BENCHMARK.main()
