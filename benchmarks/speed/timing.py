"""Timing several contenders in one run."""

import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from benchmarks import report
from sklearn_sdaro.validation.tables import Table


def race(contenders: Mapping[str, Callable[[], Any]], repeats: int = 1) -> dict[str, float]:
    """Return median wall times. Contenders take turns, so that a busy spell hits them all."""
    times: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(repeats):
        for name, run in contenders.items():
            start = time.perf_counter()
            run()
            times[name].append(time.perf_counter() - start)
    return {name: float(np.median(found)) for name, found in times.items()}


def ratios(title: str, seconds: Mapping[str, float]) -> Table:
    """Give times, and each over the first."""
    first = next(iter(seconds.values()))
    rows = [[name, f"{value:.3g}", f"{value / first:.2f}"] for name, value in seconds.items()]
    return report.table(title, ["", "Seconds", "Ratio"], rows)
