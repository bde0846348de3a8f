"""Today's engine beside a released commit's, in one run, with a core each.

    python -m benchmarks release 1d5b706

It needs git, and takes about a quarter of an hour. Only public names are used.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import parallel_config
from scipy.stats import loguniform
from sklearn.datasets import load_diabetes, load_digits
from sklearn.decomposition import KernelPCA
from sklearn.linear_model import Ridge
from sklearn.model_selection import RandomizedSearchCV
from sklearn.pipeline import make_pipeline

from benchmarks import command, report, store
from benchmarks.tasks import LARGE, SMALL
from sklearn_sdaro import SDAROSearchCV
from sklearn_sdaro.validation.tables import Table

_SEEDS, _SECONDS = range(5), 12
_RACES = {
    f"Larger tasks, {_SECONDS} s": {"n_iter": None, "max_time": _SECONDS},
    "The same with early stopping": {"n_iter": None, "max_time": _SECONDS, "early_stopping": 30},
}


class _Sleeper(Ridge):
    def fit(self, X: Any, y: Any) -> Any:
        time.sleep(0.2 + 0.2 * abs(np.log10(self.alpha)))
        return super().fit(X, y)


def _race(part: str, task: str, seed: int) -> dict[str, float]:
    tuned, draw = LARGE[task], LARGE[task].draw(seed)
    search = tuned.search(draw, seed, prune=True, **_RACES[part])
    cv, unseen = 100 * np.log([tuned.loss(search.best_score_), tuned.unseen_loss(search, draw)])
    return {"100 log(cross-validation loss)": cv, "100 log(unseen loss)": unseen}


def _busy(part: str, task: str, seed: int) -> dict[str, float]:
    found = {}
    for prune in (False, True):
        options = {"n_iter": 60 * (1 + 2 * prune), "n_jobs": 16, "prune": prune}
        with parallel_config("threading"):
            search = SDAROSearchCV(_Sleeper(), {"alpha": (0.01, 10)}, **options)
            search.fit(*load_diabetes(return_X_y=True))
        found[f"% busy, prune={prune}"] = 100 * search.busy_share_
    return found


def _times(part: str, task: str, seed: int) -> dict[str, float]:
    if task == "reuse":
        model, name, n_iter = (
            make_pipeline(KernelPCA(9, random_state=0), Ridge()),
            "ridge__alpha",
            10,
        )
        X, y = (rows[:900] for rows in load_digits(return_X_y=True))
    else:
        model, name, n_iter, (X, y) = Ridge(), "alpha", 60, load_diabetes(return_X_y=True)
    seconds = []
    for kind in (SDAROSearchCV, RandomizedSearchCV):
        kind(model, {name: loguniform(1e-4, 100)}, n_iter=1, cv=2).fit(X, y)  # to warm up
        started = time.process_time()
        kind(model, {name: loguniform(1e-4, 100)}, n_iter=n_iter, random_state=seed).fit(X, y)
        seconds.append(time.process_time() - started)
    return {"% of RandomizedSearchCV's time": 100 * seconds[0] / seconds[1]}


def _rows(part: str, task: str, seed: int) -> dict[str, float]:
    results = SMALL[task].search(SMALL[task].draw(seed), seed, n_iter=16, refit=False).cv_results_
    return {"sum of the scores": float(np.nansum(results["mean_test_score"]))}


_PARTS = {
    "A seeded search without prune": (_rows, SMALL.held_out, range(1)),
    "Millisecond fits": (_times, ["ridge"], range(15)),
    "A costly first step": (_times, ["reuse"], range(3)),
    "16 workers": (_busy, ["sleep"], range(2)),
    **{
        part: (
            _race,
            [k for k, t in LARGE.held_out.items() if t.spec.rounds or len(options) == 2],
            _SEEDS,
        )
        for part, options in _RACES.items()
    },
}


def measure(part: str, task: str, seed: int) -> store.Record:
    """Run one job with whichever version of the package comes first on the path."""
    return {"figures": _PARTS[part][0](part, task, seed)}


def table(theirs: pd.DataFrame, ours: pd.DataFrame, commit: str) -> Table:
    """Give each figure's two means, and their difference over the same jobs."""
    rows = []
    for part in ours["part"].unique():
        old, new = (report.where(r, part=part).filter(like="figures.") for r in (theirs, ours))
        for name in new.dropna(axis=1):
            means, gap = (f"{r[name].mean():.1f}" for r in (old, new)), new[name] - old[name]
            rows.append([part, name.removeprefix("figures."), *means, f"{report.mean(gap):+.2g}"])
    return report.table("Beside the release", ["Case", "Figure", commit, "Today", "Change"], rows)


def main() -> None:
    """Run both versions, each in a process of its own, then print the table."""
    options = {
        "commit": {},
        "--quick": {"action": "store_true", "help": "one task and one seed of each case"},
        "--into": {"type": Path, "help": "only measure, into this file"},
    }
    parser = command.parser(options)
    args = parser.parse_args()
    some = slice(1 if args.quick else None)
    jobs = [
        {"part": part, "task": task, "seed": seed}
        for part, (_, tasks, seeds) in _PARTS.items()
        for seed in seeds[some]
        for task in list(tasks)[some]
    ]
    if args.into:
        store.run_missing(args.into, measure, jobs, n_jobs=1)
        return
    archive = ["git", "-C", store.ROOT, "archive", args.commit, "sklearn_sdaro"]
    if (code := subprocess.run(archive, stdout=subprocess.PIPE)).returncode:
        parser.error(f"git cannot give the package as it was at {args.commit!r}")
    paths = [store.scratch() / f"release-{name}.jsonl" for name in (args.commit, "today")]
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=code.stdout, check=True)
        again = [sys.executable, "-m", "benchmarks.release", *sys.argv[1:], "--into"]
        env = os.environ | {"PYTHONPATH": str(store.ROOT)}  # it comes after the working directory
        runs = [
            subprocess.Popen([*again, path], cwd=first, env=env)
            for path, first in zip(paths, (folder, store.ROOT), strict=True)
        ]
        if sum(abs(run.wait()) for run in runs):
            sys.exit("A run failed.")
    report.show([table(*(report.frame(store.read(path, jobs)) for path in paths), args.commit)])


if __name__ == "__main__":
    main()
