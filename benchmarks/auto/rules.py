"""Choose the constants of the decision rule, on a few hundred and a few thousand rows.

python -m benchmarks auto.rules --set "" scoring.calibration._EVEN_TRUST=0.001
"""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_predict

from benchmarks import report
from benchmarks.auto.contenders import loss_of, scorer_of
from benchmarks.auto.measure import numbered
from benchmarks.command import Benchmark
from benchmarks.store import Record
from benchmarks.tasks import METRICS
from benchmarks.tasks.task import Suite
from sklearn_sdaro.estimators.table_model import TableClassifier
from sklearn_sdaro.scoring.calibration import choose_rule
from sklearn_sdaro.scoring.scorer import Scorer
from sklearn_sdaro.validation.tables import Table


@cache
def _predicted(task: str, rows: int, seed: int) -> tuple[Any, Any, Any]:
    draw = numbered(METRICS[task].draw(seed, rows=rows))
    model = TableClassifier(LogisticRegression(C=0.1), "scaled")
    chances = cross_val_predict(model, draw.X, draw.y, method="predict_proba")
    return draw, chances, model.fit(draw.X, draw.y).predict_proba(draw.X_unseen)


def measure(task: str, rows: int, seed: int) -> Record:
    """Return the unseen loss of a logistic regression, under the rule of its folds."""
    (draw, chances, unseen), name = _predicted(task, rows, seed), METRICS[task].kind
    metric, classes = Scorer(scorer_of(name), None).metric("score", None), np.unique(draw.y)
    rule = choose_rule(metric, classes, chances, draw.y.to_numpy())[0]
    labels = rule.labels(unseen, classes) if rule else unseen.argmax(axis=1)
    return {"loss": loss_of(name, draw.y_unseen, labels)}


def tables(runs: pd.DataFrame) -> Iterator[Table]:
    """Compare the variants, for each number of rows."""
    for rows, own in runs.groupby("rows"):
        title = f"{rows} rows: unseen loss, % above the first variant's"
        yield from report.variants(title, own, report.above_first(own, "loss"))


TASKS = Suite({name: task for name, task in METRICS.development.items() if task.classifies})
BENCHMARK = Benchmark(TASKS, [{"rows": rows, "seeds": 6} for rows in (300, 3000)], measure, tables)

if __name__ == "__main__":
    BENCHMARK.main()
