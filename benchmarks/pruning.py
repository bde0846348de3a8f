"""A race beside a plain search with the same time limit, with grouped and time-ordered splits too.

Each task tunes a model with no space, on one core. The unseen rows are drawn as the splits are: at
random, from other groups, or from a later time.
"""

import time
from collections.abc import Iterator

import pandas as pd

from benchmarks import report
from benchmarks.command import Benchmark
from benchmarks.store import Record
from benchmarks.tasks import APART
from sklearn_sdaro.engine.runtime import Runtime
from sklearn_sdaro.validation.tables import Table

SECONDS = (10, 20, 60)
_PATIENCE = 30


def measure(task: str, seconds: int, prune: bool, seed: int) -> Record:
    """Return one search's losses, and the processor time that it took before its refit."""
    tuned, draw = APART[task], APART[task].draw(seed)
    options = {"n_iter": None, "max_time": seconds, "prune": prune}
    options["early_stopping"] = _PATIENCE if tuned.kind.endswith("-stopped") else None
    with Runtime(time.process_time).in_use():
        started = time.process_time()
        search = tuned.search(draw, seed, **options)
        used = time.process_time() - started - search.refit_time_
    return {
        "cv": float(tuned.loss(search.best_score_)),
        "unseen": tuned.unseen_loss(search, draw),
        "used": round(used, 1),
        "complete": int((~search.cv_results_["pruned"]).sum()),
    }


def tables(runs: pd.DataFrame) -> Iterator[Table]:
    """Yield the race's loss in percent above the plain search's."""
    runs = runs.set_index("seconds", append=True, drop=False)
    raced, plain = (report.where(runs, prune=prune) for prune in (True, False))
    unseen, cv = (report.above(raced[loss], plain[loss]) for loss in ("unseen", "cv"))
    columns = {f"{s} s": unseen.xs(s, level="seconds") for s in SECONDS}
    columns |= {"All times": unseen, "The same in cross-validation": cv}
    title, late = (
        "Unseen loss with prune=True, % above prune=False",
        raced["used"] - raced["seconds"],
    )
    note = f"The races end from {late.min():+.1f} to {late.max():+.1f} s after their limits."
    yield report.table(title, columns, [[f"{report.mean(c):+.1f}" for c in columns.values()]], note)
    yield report.by_task(title, columns)


BENCHMARK = Benchmark(
    APART,
    [{"seconds": s, "prune": prune, "seeds": 2} for s in SECONDS for prune in (True, False)],
    measure,
    tables,
)

if __name__ == "__main__":
    BENCHMARK.main()
