"""Tasks that others made: regret on the tabular HPOLib and HPOBench sets of simple-hpo-bench.

No constant is chosen on these. A list of numbers is an ordered choice for every tuner. We get a
run for each budget, as we plan for it. The others get one of 120, whose starts are read off.
"""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import optuna
import pandas as pd
from hpo_benchmarks import HPOBench, HPOLib
from sklearn.base import BaseEstimator

from benchmarks import report
from benchmarks.command import Benchmark
from benchmarks.store import Record
from benchmarks.tasks.task import Suite
from sklearn_sdaro import SDAROSearchCV
from sklearn_sdaro.validation.tables import Table

BUDGETS = 30, 60, 120
SEEDS = {"sdaro": 10, "tpe": 10, "optuna-gp": 2, "smac": 2, "random": 30}
TASKS = {name: kind for kind in (HPOLib, HPOBench) for name in kind.available_dataset_names}
Space = dict[str, list[Any]]
Loss = Callable[[dict[str, Any]], float]


class Lookup(BaseEstimator):
    """A model that takes any parameters, and fits nothing."""

    def set_params(self, **params: Any) -> "Lookup":
        """Keep them."""
        self.given = params
        return self

    def fit(self, X: Any, y: Any = None) -> "Lookup":
        """Do nothing."""
        return self


def ours(space: Space, loss: Loss, budget: int, seed: int) -> None:
    """Search with the defaults."""
    options = {"n_iter": budget, "cv": [([0], [1])], "refit": False, "random_state": seed}
    search = SDAROSearchCV(Lookup(), space, scoring=lambda m, X: -loss(m.given), **options)
    search.fit(np.zeros((2, 1)))


def with_optuna(sampler: Any) -> Callable[[Space, Loss, int, int], None]:
    """Return a search with one of Optuna's samplers."""

    def suggest(trial: optuna.Trial, name: str, values: list[Any]) -> Any:
        if isinstance(values[0], str):
            return trial.suggest_categorical(name, values)
        return values[trial.suggest_int(name, 0, len(values) - 1)]

    def search(space: Space, loss: Loss, budget: int, seed: int) -> None:
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        study = optuna.create_study(sampler=sampler(seed=seed))
        study.optimize(lambda t: loss({k: suggest(t, k, v) for k, v in space.items()}), budget)

    return search


def with_smac(space: Space, loss: Loss, budget: int, seed: int) -> None:
    """Search with SMAC's facade for hyperparameters, and a start that suits the least budget."""
    from ConfigSpace import Categorical, ConfigurationSpace
    from smac import HyperparameterOptimizationFacade as Facade
    from smac import Scenario

    configs = ConfigurationSpace(seed=seed)
    configs.add([Categorical(k, v, ordered=not isinstance(v[0], str)) for k, v in space.items()])
    with tempfile.TemporaryDirectory() as folder:
        options = {"deterministic": True, "n_trials": budget, "output_directory": Path(folder)}
        scenario = Scenario(configs, seed=seed, **options)
        start = Facade.get_initial_design(scenario, n_configs=BUDGETS[0] // 4)
        options = {"initial_design": start, "logging_level": 50}
        Facade(scenario, lambda config, seed=0: loss(dict(config)), **options).optimize()


def at_random(space: Space, loss: Loss, budget: int, seed: int) -> None:
    """Draw each value uniformly."""
    rng = np.random.default_rng(seed)
    for _ in range(budget):
        loss({name: values[rng.integers(len(values))] for name, values in space.items()})


TUNERS = {"sdaro": ours, "smac": with_smac, "random": at_random}
TUNERS |= {"tpe": with_optuna(optuna.samplers.TPESampler)}
TUNERS |= {"optuna-gp": with_optuna(optuna.samplers.GPSampler)}


def measure(task: str, tuner: str, seed: int) -> Record:
    """Return the lowest loss that a tuner has seen at each budget."""
    table, seen, found = TASKS[task](task, seed=seed), list[float](), {}
    ((metric, direction),) = table.directions.items()

    def loss(params: dict[str, Any]) -> float:
        table.reseed(seed)  # the same candidate has the same loss, for every tuner
        seen.append(float(table(params)[metric] * (1 if direction == "minimize" else -1)))
        return seen[-1]

    for budget in BUDGETS[::-1]:
        if tuner == "sdaro" or not seen:
            seen.clear()
            TUNERS[tuner](table.search_space, loss, budget, seed)
        found[str(budget)] = min(seen[:budget])
    return {"losses": found}


def tables(runs: pd.DataFrame) -> Iterator[Table]:
    """Yield regret, with 1 for random search at the least budget."""
    losses = runs[[f"losses.{budget}" for budget in BUDGETS]].set_axis(BUDGETS, axis=1)
    gaps = losses.sub(losses.min(axis=1).groupby("task").min(), axis=0, level="task")
    own = {tuner: gaps[runs["tuner"] == tuner] for tuner in SEEDS}

    def regret(tuner: str, budget: int) -> pd.Series:
        return report.regret(own[tuner][budget], own["random"][BUDGETS[0]])

    rows = [
        [report.NAMES[tuner], report.n_seeds(own[tuner])]
        + [f"{report.mean(regret(tuner, budget)):.2f}" for budget in BUDGETS]
        for tuner in SEEDS
    ]
    header = ["Tuner", "Seeds", *(f"Regret at {budget}" for budget in BUDGETS)]
    yield report.table("HPOLib and HPOBench", header, rows)
    yield report.by_task("Regret at 60", {report.NAMES[t]: regret(t, 60) for t in SEEDS}, ".2f")


BENCHMARK = Benchmark(
    Suite(held_out=TASKS), [{"tuner": t, "seeds": n} for t, n in SEEDS.items()], measure, tables
)

if __name__ == "__main__":
    BENCHMARK.main()
