"""What a second core gains, and what a search costs in memory."""

import multiprocessing
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import psutil
from joblib.externals.loky import get_reusable_executor
from sklearn.datasets import load_digits
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import Ridge
from sklearn.model_selection import RandomizedSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from benchmarks import command, report
from benchmarks.peers import scipy_space
from benchmarks.speed.timing import race
from sklearn_sdaro import SDAROSearchCV
from sklearn_sdaro.validation.tables import Table

TUNERS = ("RandomizedSearchCV", "SDAROSearchCV")


def _search(tuner: str, model: Any, space: dict[str, Any], **options: Any) -> Any:
    options |= {"random_state": 0, "refit": False}
    if tuner == "SDAROSearchCV":
        return SDAROSearchCV(model, space, reuse_transformers=False, **options)
    return RandomizedSearchCV(model, scipy_space(space), **options)


def speed_up() -> Iterator[Table]:
    """Time 24 candidates of a forest on one core and on two."""
    X, y = load_digits(return_X_y=True)
    model = RandomForestClassifier(60, random_state=0)
    space = {"max_features": (0.08, 0.3, "linear"), "min_samples_leaf": (1, 8, "linear")}
    rows, gains = [], []
    for tuner in TUNERS:
        _search(tuner, model, space, n_iter=1, n_jobs=2).fit(X, y)  # starts the workers
        searches = {str(n): _search(tuner, model, space, n_iter=24, n_jobs=n) for n in (1, 2)}
        one, two = race({n: partial(s.fit, X, y) for n, s in searches.items()}).values()
        gains.append(one / two)
        fit = 1000 * searches["1"].cv_results_["mean_fit_time"].mean()
        cells = [
            f"{fit:.0f}",
            f"{one:.1f}",
            f"{two:.1f}",
            f"{one / two:.2f}",
            f"{gains[-1] / gains[0]:.0%}",
        ]
        rows.append([tuner, *cells])
    yield report.table(
        "Two cores", ["", "ms a fit", "1 job, s", "2 jobs, s", "Speed-up", "Share"], rows
    )


def _fit_large(tuner: str, n_rows: int) -> None:
    X = np.random.default_rng(0).normal(size=(n_rows, 100))
    model, space = make_pipeline(StandardScaler(), Ridge()), {"ridge__alpha": (0.1, 1e4, "log")}
    _search(tuner, model, space, n_iter=12, n_jobs=2).fit(X, X[:, 0])
    get_reusable_executor().shutdown()


def _peak_megabytes(tuner: str, n_rows: int) -> float:
    """Sum the proportional set sizes, so that shared pages count once."""
    child = multiprocessing.get_context("spawn").Process(target=_fit_large, args=(tuner, n_rows))
    child.start()
    root, peak = psutil.Process(child.pid), 0
    while child.is_alive():
        with suppress(psutil.Error):
            family = [root, *root.children(recursive=True)]
            peak = max(peak, sum(process.memory_full_info().pss for process in family))
        time.sleep(0.02)
    if child.exitcode:
        raise RuntimeError(f"{tuner} failed.")
    return peak / 2**20


def memory() -> Iterator[Table]:
    """Measure the peak of a search with two jobs and its workers. Linux only."""
    rows = []
    for n_rows in (20_000, 200_000):
        theirs, ours = (_peak_megabytes(tuner, n_rows) for tuner in TUNERS)
        rows.append([f"{n_rows:,}", f"{theirs:.0f}", f"{ours:.0f}", f"{ours / theirs:.2f}"])
    yield report.table("Peak memory, MiB", ["Rows", *TUNERS, "Ratio"], rows)


if __name__ == "__main__":
    command.time_now({"speed-up": speed_up, "memory": memory})
