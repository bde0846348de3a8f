"""A fast stand-in for the larger development tasks, on which the race's constants are chosen.

    python -m benchmarks.large.replay [--fits 28 60] [--n-iter 50] [--seeds 20] [--workers 1]
        [--noise 1] [--set "" search.referee._LAST_SHARE=0.3 ...]

The first call records real losses and times, which takes some minutes. Two Gaussian processes then
answer in place of the model, on a simulated clock. ``--fits`` sets ``max_time``, as so many fits of
the centre of the space, and ``--noise`` multiplies the recorded disagreement among splits.
"""

import argparse
import time
import warnings
import zlib
from collections.abc import Callable
from typing import Any
from unittest.mock import patch

import numpy as np
import optuna
from joblib import Parallel, delayed
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

from benchmarks import store
from benchmarks.large.peers import Run
from benchmarks.large.tasks import DEVELOPMENT, Task
from benchmarks.simulation import Anything, changed, simulated
from benchmarks.tuning.peers import optuna_space
from sklearn_sdaro import SDAROSearchCV
from sklearn_sdaro._records import Fit
from sklearn_sdaro.space.cube import Space
from sklearn_sdaro.space.reading import Traits, read_branches

_RECORDINGS = store.SCRATCH / "large-recordings.jsonl"
_RECORDED, _COMPLETED = 90, 4  # candidates on the first split, and leaders on all
_DIFFICULTY = 0.03  # the assumed deviation, among splits, of the logarithm of every loss
# As on the small tasks, similar candidates are assumed to share most of their luck on a split.
_OWN_LUCK, _LUCK_REACH, _WAVES = 0.2, 0.4, 64
# The boosters also get the development table on which the costliest models are the best.
TASKS = DEVELOPMENT | {
    f"{name.split('/')[0]}/Computers": Task("Computers", task.kind)
    for name, task in DEVELOPMENT.items()
    if task.kind.rounds
}


def record(task: str) -> store.Record:
    """Return candidates with their losses and seconds, and how far the leaders' splits differ."""
    warnings.simplefilter("ignore")
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    spec, trials = TASKS[task], []
    splits = list(Run(spec, spec.draw(0), np.inf, 0).splits())
    sampler = optuna.samplers.TPESampler(seed=0, n_startup_trials=_RECORDED // 2)
    study = optuna.create_study(sampler=sampler)
    for _ in range(_RECORDED):
        trial, started = study.ask(optuna_space(spec.kind.space)), time.process_time()
        study.tell(trial, loss := spec.measure(trial.params, *splits[0]))
        trials.append([trial.params, loss, time.process_time() - started])
    leaders = sorted(trials, key=lambda trial: trial[1])[: 5 * _COMPLETED : 5]
    table = np.log([[spec.measure(params, *rows) for rows in splits] for params, *_ in leaders])
    left = table - table.mean(axis=0) - table.mean(axis=1, keepdims=True) + table.mean()
    freedom = (len(table) - 1) * (len(splits) - 1)
    return {"trials": trials, "noise": float(np.sqrt((left**2).sum() / freedom))}


class StandIn:
    """Predicts a candidate's loss on each split, and its seconds."""

    def __init__(self, task: str, trials: list[Any], noise: float) -> None:
        self.space = Space(read_branches(TASKS[task].kind.space, lambda *_: Traits(False)))
        X = np.array([self._locate(params) for params, *_ in trials])
        losses, seconds = np.log([trial[1:] for trial in trials]).T
        self._floor, self._noise = losses.min() - 0.03, noise
        kernel = kernels.Matern(np.ones(X.shape[1]), (0.1, 30), nu=2.5) * kernels.ConstantKernel()
        kernel += kernels.WhiteKernel(0.01)
        self._models = [
            GaussianProcessRegressor(kernel, normalize_y=True).fit(X, y)
            for y in (np.log(losses - self._floor), seconds)
        ]
        self._known: dict[str, tuple[float, float, np.ndarray]] = {}

    def _locate(self, params: dict[str, Any]) -> np.ndarray:
        return self.space.locate(self.space.encode(params, {}))

    def predict(self, params: dict[str, Any]) -> tuple[float, float, np.ndarray]:
        """Return the mean loss, the seconds of one fit, and the point."""
        if (key := repr(params)) not in self._known:
            point = self._locate(params)
            gap, seconds = (np.exp(m.predict([point])[0]) for m in self._models)
            self._known[key] = np.exp(self._floor + gap), float(seconds), point
        return self._known[key]

    def draw_splits(self, seed: int) -> Callable[[dict[str, Any]], np.ndarray]:
        """Return a function from a candidate to its losses on five splits."""
        rng, dim = np.random.default_rng(seed), self.space.dim
        hardness = rng.normal(0, _DIFFICULTY, 5)
        waves = rng.normal(0, 1 / (_LUCK_REACH * np.sqrt(dim)), (5, _WAVES, dim))
        phases = rng.uniform(0, 2 * np.pi, (5, _WAVES))

        def losses(params: dict[str, Any]) -> np.ndarray:
            mean, _, point = self.predict(params)
            shared = np.sqrt(2 / _WAVES) * np.cos(waves @ point + phases).sum(axis=1)
            own = np.random.default_rng(zlib.crc32(repr(params).encode())).normal(size=5)
            luck = np.sqrt(1 - _OWN_LUCK) * shared + np.sqrt(_OWN_LUCK) * own
            factors = np.exp(hardness + self._noise * luck)
            return mean * factors / factors.mean()

        return losses

    def search(self, seed: int, workers: int, fits: float | None, n_iter: int) -> list[float]:
        """Return the winner's percent above the best recorded loss, and the time and fits used."""
        centre = self.space.params(self.space.decode(np.full(self.space.dim, 0.5)))
        unit = self.predict(centre)[1]
        options = {"n_iter": n_iter, "max_time": fits and fits * unit}
        losses = self.draw_splits(seed)

        def fit(_: Any, params: dict[str, Any], data: Any, split: Any, *rest: Any) -> Fit:
            return Fit(-float(losses(params)[split.test[0]]), None, 0.0, 0.0)

        search = SDAROSearchCV(
            Anything(), self.space.branches, prune=True, refit=False, random_state=seed, **options
        )
        with (
            patch("sklearn_sdaro.execution.scheduler.fit_candidate", fit),
            simulated(workers, lambda params: self.predict(params)[1]) as clock,
        ):
            search.fit(np.zeros((5, 1)))
        share = search.n_fits_ / 5 / len(search.cv_results_["params"])
        return [100 * (np.log(-search.best_score_) - self._floor - 0.03), clock.now / unit, share]


def _replay(recorded: store.Record, budgets: list[dict[str, Any]], args: Any) -> list[Any]:
    warnings.simplefilter("ignore")
    model = StandIn(recorded["task"], recorded["trials"], args.noise * recorded["noise"])
    found = []
    for variant in args.set:
        with changed(variant):
            found.append(
                [[model.search(s, args.workers, **b) for s in range(args.seeds)] for b in budgets]
            )
    return found


def main() -> None:
    """Print, for each variant and budget, the loss, the time, the fits and each task's loss."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fits", type=float, nargs="*", default=[28, 60])
    parser.add_argument("--n-iter", type=int, nargs="*", default=[])
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--noise", type=float, default=1)
    parser.add_argument("--set", nargs="+", default=[""], metavar="MODULE.CONSTANT=NUMBER")
    args = parser.parse_args()
    store.run_missing(_RECORDINGS, record, [{"task": task} for task in TASKS], n_jobs=-1)
    budgets = [{"n_iter": 10**6, "fits": fits} for fits in args.fits]
    budgets += [{"fits": None, "n_iter": n_iter} for n_iter in args.n_iter]
    records = sorted(store.read(_RECORDINGS), key=lambda recorded: recorded["task"])
    found = np.array(Parallel(-1)(delayed(_replay)(r, budgets, args) for r in records))
    print(*(recorded["task"] for recorded in records))
    for b, budget in enumerate(budgets):
        for v, variant in enumerate(args.set):
            loss, seconds, share = found[:, v, b].transpose(2, 0, 1)
            error = loss.mean(axis=0).std() / np.sqrt(args.seeds)
            by_task = " ".join(f"{mean:4.1f}" for mean in loss.mean(axis=1))
            print(
                f"{[*budget.values()][-1]:4g}: {loss.mean():.2f} ± {error:.2f}, "
                f"time {seconds.mean():4.1f}, {share.mean():.0%} [{by_task}] {variant}"
            )


if __name__ == "__main__":
    main()
