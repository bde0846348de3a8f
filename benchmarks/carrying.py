"""What an earlier search's results are worth after more rows, and what misleading ones cost."""

import argparse
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks import store
from benchmarks.paired import Paired
from benchmarks.tuning.tasks import DEVELOPMENT, HELD_OUT, TASKS
from benchmarks.variants import changed
from sklearn_sdaro import SDAROSearchCV
from sklearn_sdaro.validation.tables import Table

FULL, SHORT, GROWTH, SEEDS = 50, 15, 1.2, 5
NAMES = {
    "cold, short": f"No history, {SHORT} candidates",
    "warm": f"After 20% more rows, {SHORT} candidates",
    "other": f"Another task's history, {FULL} candidates",
    "reversed": f"A reversed history, {FULL} candidates",
}


def search(task: str, n_iter: int, seed: int, share: float = 1.0, **options: Any) -> Any:
    """Run a search on a share of a task's rows."""
    found, (X, _, y, _) = TASKS[task], TASKS[task].data()
    options |= {"n_iter": n_iter, "scoring": found.scoring, "cv": found.cv(), "random_state": seed}
    rows = slice(round(share * len(y)))
    return SDAROSearchCV(found.model, found.spaces, **options).fit(X[rows], y[rows])


def losses(task: str, fitted: Any) -> list[float]:
    """Return a search's loss in cross-validation, and on unseen rows."""
    _, X, _, y = TASKS[task].data()
    ceiling = float("neg_" not in TASKS[task].scoring)
    return [ceiling - fitted.best_score_, ceiling - fitted.score(X, y)]


def measure(task: str, seed: int, variant: str = "") -> store.Record:
    """Run the searches of one task and seed. The earlier ones have other seeds."""
    twin = next(t for t in TASKS if t != task and t.split("/")[0] == task.split("/")[0])
    with warnings.catch_warnings(), changed(variant):
        warnings.simplefilter("ignore")
        old = search(task, FULL, seed + 100, 1 / GROWTH, warm_start=True)
        backwards = {"params": old.cv_results_["params"]}
        backwards["mean_test_score"] = -old.cv_results_["mean_test_score"]
        X, _, y, _ = TASKS[task].data()
        other = search(twin, FULL, seed + 200).cv_results_
        found = {
            "cold": search(task, FULL, seed),
            "cold, short": search(task, SHORT, seed),
            "warm": old.set_params(n_iter=SHORT, random_state=seed).fit(X, y),
            "other": search(task, FULL, seed, initial_params=other),
            "reversed": search(task, FULL, seed, initial_params=backwards),
        }
        return {"losses": {name: losses(task, fitted) for name, fitted in found.items()}}


def tables(records: list[store.Record]) -> Iterator[Table]:
    """Yield the table of docs/benchmarks.md."""
    rows = []
    for name, title in NAMES.items():
        rows.append([title])
        for kind in (0, 1):
            these, cold = (
                {(r["task"], r["seed"]): r["losses"][key][kind] for r in records}
                for key in (name, "cold")
            )
            found = Paired.of(these, cold)
            mean = f"{found.all.mean():+.1f} ± {found.all.std() / np.sqrt(len(found.all)):.1f}"
            rows[-1] += [mean, found.median()]
    header = ["Search", "CV loss, mean", "Median", "Unseen loss, mean", "Median"]
    yield Table(f"Loss, % above that of {FULL} candidates with no history", "", header, rows)


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.carrying", description=__doc__)
    store.run_part(parser, "carrying", measure, tables, _jobs)


def _jobs(develop: bool) -> list[store.Record]:
    tasks = DEVELOPMENT if develop else HELD_OUT
    return [{"task": t, "seed": seed} for seed in range(2 if develop else SEEDS) for t in tasks]


if __name__ == "__main__":
    main()
