"""Trade-offs: the hypervolume of the front after 60 candidates, beside Optuna's TPE and NSGA-II.

Each goal is scaled so that the best front of all the runs spans 0 to 1, times by their logarithms.
The volume is measured from -0.1, as a share of that front's. Each front is scored again, so that
no lucky timing counts, and each time is divided by a fixed model's, as the machine's speed drifts.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import optuna
import pandas as pd
from scipy.stats import qmc
from sklearn.model_selection import cross_validate

from benchmarks import report
from benchmarks.command import Benchmark
from benchmarks.store import Record
from benchmarks.tasks import WITH_GOALS
from sklearn_sdaro._pareto import front_of
from sklearn_sdaro.validation.tables import Table

N_ITER = 60
PEERS = {
    "tpe": optuna.samplers.TPESampler,
    # Its usual 50 would leave it one generation, which is a random search.
    "nsga2": partial(optuna.samplers.NSGAIISampler, population_size=12),
}
TUNERS = ("sdaro", *PEERS)


def measure(task: str, tuner: str, seed: int) -> Record:
    """Return the goals of each candidate on the front, with higher for better."""
    tuned, draw, tried = WITH_GOALS[task], WITH_GOALS[task].draw(seed), []
    goals, space = list(tuned.spec.goals), tuned.spec.space
    timed = np.array(["_time" in goal for goal in goals])
    scoring = [goal for goal in goals if "_time" not in goal]

    def goals_of(params: dict[str, Any]) -> np.ndarray:
        model = tuned.model.set_params(**params)
        found = cross_validate(model, draw.X, draw.y, cv=draw.cv, scoring=scoring)
        return np.array(
            [-np.log(found[g].mean()) if "_time" in g else found[f"test_{g}"].mean() for g in goals]
        )

    def suggested(trial: optuna.Trial) -> list[float]:
        tried.append({key: _suggest(trial, key, spec) for key, spec in space.items()})
        return list(goals_of(tried[-1]))

    if tuner == "sdaro":
        options = {"scoring": scoring, "objective": goals, "n_iter": N_ITER, "refit": False}
        search = tuned.search(draw, seed, **options)
        front = [search.cv_results_["params"][row] for row in search.pareto_indices_]
    else:
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        sampler = PEERS[tuner](seed=seed)
        study = optuna.create_study(directions=["maximize"] * len(goals), sampler=sampler)
        study.optimize(suggested, N_ITER)
        front = [tried[trial.number] for trial in study.best_trials]
    unit = {name: 10 for name in space if name == "n_estimators"}
    values = [goals_of(params) - (timed * goals_of(unit) if timed.any() else 0) for params in front]
    return {"front": np.round(values, 5).tolist()}


def _suggest(trial: optuna.Trial, name: str, spec: Any) -> Any:
    if isinstance(spec, dict):  # the weights of the classes
        return {0: 1, 1: trial.suggest_float(name, spec[1].low, spec[1].high, log=spec[1].log)}
    low, high, scale = spec
    draw = trial.suggest_int if isinstance(low, int) else trial.suggest_float
    return draw(name, low, high, log=scale == "log")


def _volumes(fronts: pd.Series) -> np.ndarray:
    """Return those of one task's runs."""
    every = np.vstack(fronts.tolist())
    best = every[front_of(every)]
    low, span = best.min(axis=0), np.ptp(best, axis=0)
    probes = low + span * (1.1 * qmc.Sobol(len(low), rng=0).random(2**15) - 0.1)
    whole, *found = (
        (np.array(front)[:, None] >= probes).all(axis=2).any(axis=0).mean()
        for front in (best, *fronts)
    )
    return 100 * np.array(found) / whole


def tables(runs: pd.DataFrame) -> Iterator[Table]:
    """Yield each tuner's volume on each task."""
    runs = runs.assign(volume=runs.groupby("task")["front"].transform(_volumes))
    volumes = [report.where(runs, tuner=tuner)["volume"] for tuner in TUNERS]
    rows = [
        [task, ", ".join(WITH_GOALS[task].spec.goals), *(f"{v[task].mean():.1f}" for v in volumes)]
        for task in runs.index.unique("task")
    ]
    rows.append(["Mean", "", *(f"{report.mean(own):.1f}" for own in volumes)])
    yield report.table("Hypervolume, %", ["Task", "Goals", *map(report.NAMES.get, TUNERS)], rows)


BENCHMARK = Benchmark(
    WITH_GOALS, [{"tuner": tuner, "seeds": 4} for tuner in TUNERS], measure, tables, PEERS
)

if __name__ == "__main__":
    BENCHMARK.main()
