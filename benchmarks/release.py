"""Today's engine beside a released commit's, in one run, with a core each.

    python -m benchmarks.release 1d5b706

It needs git, and takes about a quarter of an hour. Only public names are used.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from joblib import parallel_config
from scipy.stats import loguniform
from sklearn.datasets import load_diabetes, load_digits
from sklearn.decomposition import KernelPCA
from sklearn.linear_model import Ridge
from sklearn.model_selection import RandomizedSearchCV
from sklearn.pipeline import make_pipeline

from benchmarks import store
from benchmarks.large.tasks import HELD_OUT
from benchmarks.tuning.tasks import HELD_OUT as SMALL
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
    spec, draw = HELD_OUT[task], HELD_OUT[task].draw(seed)
    options = {"cv": draw.splits, "scoring": spec.scoring, "random_state": seed} | _RACES[part]
    search = SDAROSearchCV(spec.model, spec.kind.space, prune=True, **options).fit(draw.X, draw.y)
    scores = search.best_score_, search.score(draw.X_unseen, draw.y_unseen)
    cv, unseen = (100 * np.log(spec.loss(score)) for score in scores)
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
    spec = SMALL[task]
    X, _, y, _ = spec.data()
    options = {"n_iter": 16, "cv": spec.cv(), "scoring": spec.scoring, "random_state": seed}
    results = SDAROSearchCV(spec.model, spec.spaces, refit=False, **options).fit(X, y).cv_results_
    return {"sum of the scores": float(np.nansum(results["mean_test_score"]))}


_PARTS = {
    "A seeded search without prune": (_rows, SMALL, range(1)),
    "Millisecond fits": (_times, ["ridge"], range(15)),
    "A costly first step": (_times, ["reuse"], range(3)),
    "16 workers": (_busy, ["sleep"], range(2)),
    **{
        part: (
            _race,
            [k for k, t in HELD_OUT.items() if t.kind.rounds or len(options) == 2],
            _SEEDS,
        )
        for part, options in _RACES.items()
    },
}


def measure(part: str, task: str, seed: int) -> store.Record:
    """Run one job with whichever version of the package comes first on the path."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return {"figures": _PARTS[part][0](part, task, seed)}


def report(theirs: list[store.Record], ours: list[store.Record], commit: str) -> Table:
    """Give each figure's two means, and their difference over the same jobs."""
    pairs: dict[tuple[str, str], list[tuple[float, float]]] = {}
    for old, new in zip(theirs, ours, strict=True):
        for name, value in old["figures"].items():
            pairs.setdefault((old["part"], name), []).append((value, new["figures"][name]))
    rows = []
    for names, values in pairs.items():
        gaps = np.diff(values)[:, 0]
        error = gaps.std(ddof=1) / np.sqrt(len(gaps))
        means = (f"{mean:.1f}" for mean in np.mean(values, axis=0))
        rows.append([*names, *means, f"{gaps.mean():+.2g} ± {error:.2g}"])
    return Table("Beside the release", "", ["Case", "Figure", commit, "Today", "Difference"], rows)


def main() -> None:
    """Run both versions, each in a process of its own, then print the table."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.release", description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("--into", type=Path, help="only measure, into this file")
    args, root = parser.parse_args(), Path(__file__).parents[1]
    jobs = [
        {"part": part, "task": task, "seed": seed}
        for part, (_, tasks, seeds) in _PARTS.items()
        for seed in seeds
        for task in tasks
    ]
    if args.into:
        return store.run_missing(args.into, measure, jobs, n_jobs=1)
    paths = [store.SCRATCH / f"release-{name}.jsonl" for name in (args.commit, "today")]
    with tempfile.TemporaryDirectory() as folder:
        code = subprocess.check_output(["git", "-C", root, "archive", args.commit, "sklearn_sdaro"])
        subprocess.run(["tar", "-x", "-C", folder], input=code, check=True)
        command = [sys.executable, "-m", "benchmarks.release", args.commit, "--into"]
        env = os.environ | {"PYTHONPATH": str(root)}  # which comes after the working directory
        runs = [
            subprocess.Popen([*command, path], cwd=first, env=env)
            for path, first in zip(paths, (folder, root), strict=True)
        ]
        if sum(abs(run.wait()) for run in runs):
            sys.exit("A run failed.")
    print(report(*map(store.read, paths), args.commit).as_markdown())


if __name__ == "__main__":
    main()
