"""How busy many workers are kept. Fits sleep, on threads, so two cores can stand for many."""

import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from joblib import Parallel, delayed, parallel_config
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.model_selection import KFold, RandomizedSearchCV, ShuffleSplit, cross_val_score

from benchmarks import command, report
from benchmarks.peers import optuna_space, scipy_space
from sklearn_sdaro import SDAROSearchCV
from sklearn_sdaro.validation.tables import Table
from tests.simulation import simulated

SPACE = dict.fromkeys(["a", "b", "c", "size"], (0.0, 1.0, "linear"))
ROWS = np.arange(10.0)[:, None]
SEEDS = range(3)
_AT_ONCE = 6  # searches
_slept: list[float] = []


def seconds_for(params: dict[str, Any]) -> float:
    """Return a fit's time: from 0.05 to 1 s, on a log scale of ``size``."""
    return float(0.05 * 20 ** params["size"])


class Sleeper(RegressorMixin, BaseEstimator):
    """Scores a bowl whose best fits are of middling cost, with noise between splits."""

    def __init__(
        self,
        a: float = 0,
        b: float = 0,
        c: float = 0,
        size: float = 0,
        seconds: float | None = None,
    ) -> None:
        self.a, self.b, self.c, self.size, self.seconds = a, b, c, size, seconds

    def fit(self, X: Any, y: Any) -> "Sleeper":
        """Sleep."""
        seconds = seconds_for(vars(self)) if self.seconds is None else self.seconds
        time.sleep(seconds)
        _slept.append(seconds)
        return self

    def score(self, X: Any, y: Any) -> float:
        """Return the score on a split."""
        x = np.array([self.a, self.b, self.c, self.size]) - [0.3, 0.8, 0.4, 0.6]
        return float(0.01 * np.sin(50 * X[0, 0] * x.sum()) - x @ x)


def _ours(**options: Any) -> Callable[..., Any]:
    def run(model: Any, cv: Any, n_iter: int, n_jobs: int, seed: int) -> None:
        common = {"n_iter": n_iter, "cv": cv, "n_jobs": n_jobs, "random_state": seed}
        SDAROSearchCV(model, SPACE, refit=False, **common, **options).fit(ROWS, ROWS)

    return run


def _random(model: Any, cv: Any, n_iter: int, n_jobs: int, seed: int) -> None:
    common = {"n_iter": n_iter, "cv": cv, "n_jobs": n_jobs, "random_state": seed}
    RandomizedSearchCV(model, scipy_space(SPACE), refit=False, **common).fit(ROWS, ROWS)


def _optuna(model: Any, cv: Any, n_iter: int, n_jobs: int, seed: int) -> None:
    import optuna

    def objective(trial: Any) -> float:
        params = {name: trial.suggest_float(name, 0, 1) for name in SPACE}
        candidate = Sleeper(**params, seconds=model.seconds)
        return float(cross_val_score(candidate, ROWS, ROWS, cv=cv).mean())

    optuna_space(SPACE)  # silences its log
    sampler = optuna.samplers.TPESampler(seed=seed, constant_liar=True)
    optuna.create_study(sampler=sampler, direction="maximize").optimize(
        objective, n_iter, n_jobs=n_jobs
    )


TUNERS = {
    "RandomizedSearchCV": _random,
    "Optuna": _optuna,
    "Not repeatable": _ours(repeatable=False),
    "Not repeatable, pruned": _ours(repeatable=False, prune=True),
    "Repeatable": _ours(repeatable=True),
    "Repeatable, pruned": _ours(repeatable=True, prune=True),
}


def measure(tuner: str, model: Any, cv: Any, n_iter: int, n_jobs: int, seed: int) -> np.ndarray:
    """Return a search's seconds, and the share of the workers' time that fits slept."""
    _slept.clear()
    started = time.perf_counter()
    with parallel_config("threading"):
        TUNERS[tuner](model, cv, n_iter, n_jobs, seed)
    seconds = time.perf_counter() - started
    return np.array([seconds, sum(_slept) / (n_jobs * seconds)])


def _in_parallel(runs: list[tuple[Any, ...]]) -> np.ndarray:
    """Give each run a process. They mostly sleep, so a few can share the cores."""
    return np.array(Parallel(_AT_ONCE)(delayed(_quietly)(*run) for run in runs))


def _quietly(*run: Any) -> np.ndarray:
    warnings.simplefilter("ignore")
    TUNERS[run[0]](Sleeper(seconds=0), KFold(2), 12, 1, 0)  # imports
    return measure(*run)


def busy() -> Iterator[Table]:
    """Compare the tuners' busy shares and times."""
    shares, times = [], []
    for n_jobs, n_iter in ((8, 60), (16, 60), (64, 240)):
        runs = [(t, Sleeper(), KFold(5), n_iter, n_jobs, seed) for t in TUNERS for seed in SEEDS]
        seconds, share = _in_parallel(runs).reshape(len(TUNERS), -1, 2).mean(axis=1).T
        shares.append([str(n_jobs), str(n_iter), *(f"{value:.0%}" for value in share)])
        times.append([str(n_jobs), str(n_iter), *(f"{value:.1f}" for value in seconds)])
    yield report.table("Busy share", ["Workers", "Candidates", *TUNERS], shares)
    yield report.table("Seconds", ["Workers", "Candidates", *TUNERS], times)


def pruned() -> Iterator[Table]:
    """Compare a repeatable search's time with and without pruning, on the simulated clock."""
    rows = []
    for n_jobs in (1, 2, 4, 8, 12, 16, 20, 32, 64, 256):
        times = np.empty((2, 20))
        for (prune, seed), _ in np.ndenumerate(times):
            with simulated(n_jobs, seconds_for) as workers:
                _ours(repeatable=True, prune=bool(prune))(Sleeper(seconds=0), KFold(5), 60, 1, seed)
            times[prune, seed] = workers.now
        rows.append([str(n_jobs), f"{times[1].mean() / times[0].mean():.2f}"])
    yield report.table("Repeatable: time pruned over time unpruned", ["Workers", "Ratio"], rows)


def many() -> Iterator[Table]:
    """Feed 256 workers whose fits take a second, for about twenty seconds."""
    rows = []
    for cv, n_iter in ((KFold(5), 1024), (ShuffleSplit(1, random_state=0), 5120)):
        tuners = ("RandomizedSearchCV", "Not repeatable")
        found = [_quietly(tuner, Sleeper(seconds=1), cv, n_iter, 256, 0)[1] for tuner in tuners]
        rows.append([str(cv.get_n_splits()), str(n_iter), *(f"{share:.0%}" for share in found)])
    yield report.table("Busy share of 256 workers", ["Splits", "Candidates", *tuners], rows)


if __name__ == "__main__":
    command.time_now({"busy": busy, "many": many, "pruned": pruned})
