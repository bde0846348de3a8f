"""``AutoSearchCV``'s wall time and peak memory on large tables.

The rows are drawn, with repeats, from the development table of flights. Each case has a process of
its own, and one core. Memory is the rise in the peak, as a multiple of what the table takes.
"""

import threading
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import psutil
from sklearn.ensemble import RandomForestRegressor
from sklearn.svm import SVR
from threadpoolctl import threadpool_limits

from benchmarks import command, report
from benchmarks.tasks.sources import raw
from sklearn_sdaro import AutoSearchCV, default_models
from sklearn_sdaro.validation.tables import Table

_CASES = [
    *(("default_models", n_rows, seconds) for n_rows in (10**5, 10**6) for seconds in (5, 60)),
    *((model, 10**6, 10) for model in ("A random forest", "An SVM")),
]


def measure(name: str, n_rows: int, seconds: int) -> list[str]:
    """Return one row of the table."""
    X, y = raw("flights")
    X = X.sample(n_rows, replace=True, random_state=0)
    y, model = y[X.index], default_models("regressor")
    if name != "default_models":
        X = X.select_dtypes("number").fillna(0)
        model = SVR() if name == "An SVM" else RandomForestRegressor()
    process, done = psutil.Process(), threading.Event()
    sizes = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.02):
            sizes.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        started = time.time()
        search = AutoSearchCV(model, max_time=seconds, random_state=0).fit(X, y)
        used = time.time() - started
    done.set()
    nbytes, rise = X.memory_usage(deep=True).sum(), max(sizes) - sizes[0]
    figures = (
        f"{used:.1f}",
        f"{search.refit_rows_:,}",
        f"{nbytes / 1e6:.0f}",
        f"{rise / nbytes:.1f}",
    )
    return [name, f"{n_rows:,}", str(seconds), *figures]


def tables() -> Iterator[Table]:
    """Run each case."""
    rows = []
    for case in _CASES:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            rows.append(pool.submit(measure, *case).result())
    header = ["Model", "Rows", "max_time", "Seconds", "Rows of the model", "Table, MB", "Peak"]
    yield report.table("Large tables", header, rows)


if __name__ == "__main__":
    command.time_now({"all": tables})
