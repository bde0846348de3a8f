"""Whether cost grows only with the job: each case at a usual size, and at ten times that."""

import multiprocessing
import resource
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.base import BaseEstimator
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from benchmarks import command, report
from sklearn_sdaro import SDAROSearchCV
from sklearn_sdaro.checkpoint.digests import digest
from sklearn_sdaro.tables.parsed import ParsedTable
from sklearn_sdaro.tables.reader import Reader
from sklearn_sdaro.validation.tables import Table

_SPLIT = [(np.arange(1), np.arange(1, 2))]
_PLANE = dict.fromkeys("abcdef", (0.0, 1.0))
Case = Callable[[], Any]


class Free(BaseEstimator):
    """Takes any parameters, and no time."""

    def set_params(self, **params: Any) -> "Free":
        """Keep the values."""
        self.values = list(params.values())
        return self

    def fit(self, X: Any, y: Any = None) -> "Free":
        """Do nothing."""
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return True

    def score(self, X: Any, y: Any = None) -> float:
        """Return a bowl."""
        return -sum((value - 0.3) ** 2 for value in getattr(self, "values", ()))


def _search(space: Any = _PLANE, model: Any = None, X: Any = None, **options: Any) -> Case:
    search = SDAROSearchCV(
        model or Free(), space, refit=False, random_state=0, **{"cv": _SPLIT} | options
    )
    return partial(search.fit, np.zeros((2, 1)) if X is None else X)


def _table(rows: int, kind: str) -> Case:
    numbers = np.random.default_rng(0).integers(10**9, size=rows)
    words = [f"row {number} of some text" for number in numbers.tolist()]
    frame = pd.DataFrame({"a": words, "b": words[::-1], "c": pd.Categorical(numbers % 50)})
    frame = frame.assign(x=numbers / 7, when=pd.to_datetime(numbers, unit="s", utc=True))
    if kind == "pandas":
        return partial(digest, frame.astype({"b": object}))
    return partial(
        digest,
        __import__(kind).from_pandas(frame) if kind == "polars" else __import__(kind).table(frame),
    )


def _mixed(rows: int, width: int = 20, levels: int = 1000) -> pd.DataFrame:
    """Return columns of numbers, categories, amounts as text, dates as text, and instants."""
    rng, columns = np.random.default_rng(0), {}
    for number in range(width // 5):
        codes = rng.integers(levels, size=rows)
        hours = pd.date_range("2001", periods=levels, freq="h")
        columns |= {
            f"number {number}": rng.normal(size=rows),
            f"category {number}": np.array([f"c{level}" for level in range(levels)])[codes],
            f"amount {number}": np.array([f"${1.25 * level:,.2f}" for level in range(levels)])[
                codes
            ],
            f"day {number}": hours.strftime("%d/%m/%Y %H:%M")[codes],
            f"instant {number}": hours[codes].tz_localize("UTC"),
        }
    return pd.DataFrame(columns)


def _read(table: pd.DataFrame) -> Case:
    return lambda: Reader.fitted(ParsedTable.of(table, None), np.zeros(len(table)), None)


def _prose(rows: int) -> Case:
    words = np.array(["".join(word) for word in product("abcdefghijklmnopqrst", repeat=3)])
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"note": [*map(" ".join, rng.choice(words, (rows, 15)))]})
    return lambda: Reader.fitted(ParsedTable.of(table, None), rng.normal(size=rows), None)


def _one_by_one(width: int) -> Case:
    reader, _ = Reader.fitted(
        table := ParsedTable.of(raw := _mixed(3000, width), None), np.zeros(3000), None
    )
    rows = [raw.iloc[[row]] for row in range(100)]
    return lambda: [reader.read(ParsedTable.by(table.schema, row)) for row in rows]


def _resume(n_iter: int) -> Case:
    folder = tempfile.TemporaryDirectory()
    run = _search(n_iter=n_iter, surrogate=None, checkpoint=folder.name)
    run()
    return lambda: (run(), folder.cleanup())


def _views(rows: int) -> Case:
    model = make_pipeline(FunctionTransformer(lambda X, k=1: X[:, :k]), Free())
    space = {
        "functiontransformer__kw_args": [{"k": k} for k in range(3, 19)],
        "free__a": (0.0, 1.0),
    }
    return _search(space, model, np.ones((rows, 100)), cv=5, n_iter=40)


CASES: dict[str, tuple[int, Callable[[int], Case]]] = {
    "Candidates": (200, lambda n: _search(n_iter=n)),
    "batch_size, two batches": (512, lambda n: _search(n_iter=2 * n, batch_size=n)),
    "population_size, and twice the candidates": (
        200,
        lambda n: _search(n_iter=2 * n, population_size=n),
    ),
    "Parameters": (50, lambda n: _search({f"p{i}": (0.0, 1.0) for i in range(n)})),
    "Cells evaluated of a grid of 1e8": (
        1000,
        lambda n: _search(
            dict.fromkeys("ab", range(10**4)), n_iter=10**9, callback=lambda s: s.n_candidates >= n
        ),
    ),
    "Candidates from zipf(1.1) and poisson(3)": (
        50,
        lambda n: _search({"a": stats.zipf(1.1), "b": stats.poisson(3)}, n_iter=n),
    ),
    "Rows of 100 columns, with a reused view": (8000, _views),
    "Rows of 20 mixed columns, read": (100_000, lambda n: _read(_mixed(n))),
    "Mixed columns of 10,000 rows, read": (50, lambda n: _read(_mixed(10_000, n))),
    "Distinct values in 5 columns of a million rows, read": (
        20_000,
        lambda n: _read(_mixed(10**6, 5, n)),
    ),
    "Rows of prose, read": (30_000, _prose),
    "Mixed columns of 100 single rows, read": (10, _one_by_one),
    "Fits in a log, resumed": (2000, _resume),
    **{
        f"Rows digested, {kind}": (100_000, partial(_table, kind=kind))
        for kind in ("pandas", "polars", "pyarrow")
    },
}


def _cost(name: str, size: int) -> tuple[float, float]:
    """Return a case's processor seconds, and the MiB by which it raises the peak. Linux only."""
    run = CASES[name][1](size)
    peak, started = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    run()
    seconds = time.process_time() - started
    return seconds, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - peak) / 1024


def tables() -> Iterator[Table]:
    """Run each case at both sizes, each in a process of its own."""
    rows = []
    with multiprocessing.get_context("fork").Pool(1, maxtasksperchild=1) as pool:
        for name, (size, _) in CASES.items():
            seconds, memory = np.transpose(
                [pool.apply(_cost, (name, n)) for n in (size, 10 * size)]
            )
            figures = *(f"{value:.2f}" for value in seconds), *(f"{value:.0f}" for value in memory)
            rows.append([name, f"{size:,}", *figures])
    header = ["Case", "Size", "Seconds", "Seconds at 10x", "MiB", "MiB at 10x"]
    yield report.table("Size", header, rows)


if __name__ == "__main__":
    command.time_now({"all": tables})
