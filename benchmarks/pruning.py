"""A race beside a plain search with the same time limit, on unseen rows.

    python -m benchmarks.pruning [--seeds 2]

Each task tunes a model with no space, once with ``prune=True`` and once without, on one core. The
unseen rows are drawn as the splits are: at random, from other groups, or from a later time.
"""

import argparse
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from lightgbm import LGBMClassifier, LGBMRegressor
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestRegressor
from sklearn.model_selection import GroupKFold, GroupShuffleSplit, KFold, TimeSeriesSplit
from xgboost import XGBRegressor

from benchmarks import store
from benchmarks.sources import table
from sklearn_sdaro import SDAROSearchCV
from sklearn_sdaro.engine.runtime import Runtime
from sklearn_sdaro.validation.tables import Table

SECONDS = (10, 20, 60)
_ROWS = 7000  # the most that a search gets
_LIGHTGBM = {"n_jobs": 1, "verbose": -1}
_RMSE = "neg_root_mean_squared_error"


@dataclass(frozen=True)
class Task:
    """A model on a table. ``by`` are the columns that give the groups, or the order in time."""

    splits: str
    model: Callable[[], Any]
    scoring: str
    by: tuple[str, ...] = ()
    early_stopping: int | None = None


TASKS = {
    "lending_club": Task("shuffled", lambda: LGBMClassifier(**_LIGHTGBM), "roc_auc", (), 30),
    "deliveries": Task("shuffled", lambda: XGBRegressor(n_jobs=1), _RMSE),
    "TV16": Task(
        "grouped",
        lambda: HistGradientBoostingClassifier(random_state=0),
        "neg_log_loss",
        ("state",),
    ),
    "hotel_rates": Task("grouped", lambda: LGBMRegressor(**_LIGHTGBM), _RMSE, ("country",), 30),
    "nycflights": Task("time-ordered", lambda: LGBMRegressor(**_LIGHTGBM), _RMSE, ("month", "day")),
    "Computers": Task(
        "time-ordered", lambda: RandomForestRegressor(random_state=0), _RMSE, ("trend",)
    ),
}


def _draw(name: str, seed: int) -> tuple[np.ndarray, np.ndarray, list[Any]]:
    """Return the search's rows, the unseen rows, and five splits of the first."""
    task, frame = TASKS[name], table(name, encoded=False)[0]
    rows, keys = (
        np.random.default_rng(seed).permutation(len(frame)),
        frame[list(task.by)].to_numpy(),
    )
    if task.splits == "grouped":
        halves = GroupShuffleSplit(1, test_size=0.3, random_state=seed)
        seen, unseen = (rows[part] for part in next(halves.split(rows, groups=keys[rows, 0])))
        return (
            seen[:_ROWS],
            unseen,
            list(GroupKFold(5).split(seen[:_ROWS], groups=keys[seen[:_ROWS], 0])),
        )
    rows = rows[: int(min(0.9 * len(rows), _ROWS / 0.7))]
    if task.splits == "time-ordered":
        rows = rows[np.lexsort(keys[rows].T[::-1])]
    seen, unseen = np.split(rows, [int(0.7 * len(rows))])
    return (
        seen,
        unseen,
        list((KFold if task.splits == "shuffled" else TimeSeriesSplit)(5).split(seen)),
    )


def measure(name: str, seconds: int, prune: bool, seed: int) -> store.Record:
    """Return one search's losses, and the processor time that it took before its refit."""
    task, (X, y), (seen, unseen, splits) = TASKS[name], table(name), _draw(name, seed)
    options = {"scoring": task.scoring, "early_stopping": task.early_stopping, "random_state": seed}
    search = SDAROSearchCV(
        task.model(), n_iter=None, max_time=seconds, prune=prune, cv=splits, **options
    )
    with warnings.catch_warnings(), Runtime(time.process_time).in_use():
        warnings.simplefilter("ignore")
        started = time.process_time()
        search.fit(X[seen], y[seen])
        used = time.process_time() - started - search.refit_time_
    scores = search.best_score_, search.score(X[unseen], y[unseen])
    cv, loss = ((task.scoring == "roc_auc") - float(score) for score in scores)
    n_complete = int((~search.cv_results_["pruned"]).sum())
    return {"cv": cv, "unseen": loss, "used": round(used, 1), "complete": n_complete}


def report(records: list[store.Record]) -> Table:
    """Give the race's loss in percent above the plain search's."""
    runs = {(r["name"], r["seconds"], r["seed"], r["prune"]): r for r in records}

    def cell(names: list[str], limits: tuple[int, ...], loss: str) -> str:
        pairs = [k[:3] for k in runs if k[0] in names and k[1] in limits and k[3]]
        gaps = [100 * np.log(runs[(*k, True)][loss] / runs[(*k, False)][loss]) for k in pairs]
        error = f" ± {np.std(gaps, ddof=1) / np.sqrt(len(gaps)):.1f}" if len(gaps) > 3 else ""
        return f"{np.mean(gaps):+.1f}{error}"

    groups = {f"{name}, {task.splits}": [name] for name, task in TASKS.items()} | {"All": [*TASKS]}
    rows = [
        [title, *(cell(names, (s,), "unseen") for s in SECONDS)]
        + [cell(names, SECONDS, loss) for loss in ("unseen", "cv")]
        for title, names in groups.items()
    ]
    late = [r["used"] - r["seconds"] for r in records if r["prune"]]
    note = f"The races end from {min(late):+.1f} to {max(late):+.1f} s after their limits."
    header = ["Task", *(f"{s} s" for s in SECONDS), "All times", "The same in cross-validation"]
    return Table("Unseen loss with prune=True, % above prune=False", note, header, rows)


def main() -> None:
    """Run what is missing, then print the table."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.pruning", description=__doc__)
    parser.add_argument("--seeds", type=int, default=2)
    jobs = [
        {"name": name, "seconds": seconds, "prune": prune, "seed": seed}
        for seconds in SECONDS
        for seed in range(parser.parse_args().seeds)
        for name in TASKS
        for prune in (True, False)
    ]
    store.run_missing(path := store.RESULTS / "pruning.jsonl", measure, jobs, n_jobs=-1)
    print(report(store.read(path)).as_markdown())


if __name__ == "__main__":
    main()
