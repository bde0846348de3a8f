"""Tables with text: AutoSearchCV beside TF-IDF with a tuned linear model, and AutoGluon.

AutoGluon needs the environment that python -m benchmarks auto --help describes. With --set, each
development table gets a seeded search with no clock instead:

    python -m benchmarks auto.text --set "" tables.text._COMMON_TERMS=300
"""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from benchmarks import report
from benchmarks.auto import measure as contenders
from benchmarks.command import Benchmark
from benchmarks.store import Record
from benchmarks.tasks import TEXT
from sklearn_sdaro import OneOf, SDAROSearchCV, default_models
from sklearn_sdaro.validation.tables import Table

NAMES = {"ours": "AutoSearchCV", "tfidf": "TF-IDF and a linear model", "autogluon": "AutoGluon"}
_SECONDS = 30


def series(task: str, args: Any) -> list[Record]:
    """Return the contenders; or, to choose constants, two families that take text in each way."""
    return [
        {"tuner": tuner, "seeds": 1} for tuner in (("linear", "lightgbm") if args.set else NAMES)
    ]


def measure(task: str, tuner: str, seed: int) -> Record:
    """Return a contender's unseen loss."""
    if tuner in NAMES:
        try:
            return contenders.measure(task, tuner, _SECONDS, seed, TEXT)
        except RuntimeError as error:  # AutoGluon may spend all the time on the text
            if "Not enough time left" not in str(error):
                raise
            return {"loss": None, "used": None}
    tuned = TEXT[task]
    families = dict(default_models("classifier" if tuned.classifies else "regressor").estimators)
    options = {"n_iter": 3, "cv": 2, "early_stopping": "auto", "random_state": seed}
    search = SDAROSearchCV(OneOf([(tuner, families[tuner])]), scoring=tuned.scoring, **options)
    draw = tuned.draw(seed, rows=4000)
    return {"loss": tuned.unseen_loss(search.fit(draw.X, draw.y), draw)}


def tables(runs: pd.DataFrame) -> Iterator[Table]:
    """Yield each contender's loss on each table, and how long it took."""
    rows = []
    for task, own in runs.groupby("task", sort=False):
        means = own.groupby("tuner", sort=False).mean(numeric_only=True)
        seconds = [", ".join(f"{s:.0f}" for s in means["used"])] if "used" in means else []
        cells = [*(f"{loss:.4g}" for loss in means["loss"]), *seconds]
        rows.append([str(task).split("/")[1], *(cell.replace("nan", "none") for cell in cells)])
    names = [NAMES.get(tuner, tuner) for tuner in means.index]
    yield report.table("Unseen loss", ["Table", *names, *["Seconds"] * len(seconds)], rows)


BENCHMARK = Benchmark(TEXT, series, measure, tables)

if __name__ == "__main__":
    BENCHMARK.main()
