"""Choose the constants of the race, on stand-ins for 48 larger tasks and a simulated clock.

    python -m benchmarks large.replay --set "" engine.cost_model._NOISE=0.04

``--stopped`` races on the 24 boosting tasks as they were recorded under early stopping. Those have
no curves, so no fit is cut short.
"""

import argparse
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import report
from benchmarks.command import Benchmark, count
from benchmarks.large.peers import PATIENCE
from benchmarks.large.recording import recordings
from benchmarks.large.stand_in import stand_in
from benchmarks.store import Record
from benchmarks.tasks import RECORDED, models
from sklearn_sdaro import SDAROSearchCV
from sklearn_sdaro.validation.tables import Table
from tests.simulation import Anything, simulated

_SPELLS = 2, 30  # the shortest and the longest period of the drift, in fits of the centre
_OPTIONS = {
    "--fits": {"type": float, "nargs": "*", "default": [28, 60], "help": "max_time, in usual fits"},
    "--n-iter": {"type": count, "nargs": "*", "default": []},
    "--workers": {"type": count, "default": 1},
    "--noise": {"type": float, "default": 1, "help": "multiplies the splits' disagreement"},
    "--drift": {"type": float, "default": 0.15, "help": "the deviation of the log of the speed"},
    "--stopped": {"action": "store_true"},
    "--models": {"nargs": "+", "default": list(models.WIDE), "choices": list(models.WIDE)},
}


def series(task: str, args: argparse.Namespace) -> list[Record]:
    """Return a kind of run for each budget, if the options choose the task."""
    if RECORDED[task].kind not in [name + "-stopped" * args.stopped for name in args.models]:
        return []
    recordings()  # here, so that no two workers make them
    usual = {"workers": args.workers, "noise": args.noise, "drift": args.drift, "seeds": 4}
    budgets = [*((fits, "fits") for fits in args.fits), *((n, "candidates") for n in args.n_iter)]
    return [{"budget": budget, "unit": unit} | usual for budget, unit in budgets]


def _slowness(seed: int, drift: float) -> Callable[[float], float]:
    """Return the factor on a fit's time, as a function of when it starts."""
    rng = np.random.default_rng([seed, 1])
    rates, phases = 1 / np.exp(rng.uniform(*np.log(_SPELLS), 8)), rng.random(8)
    return lambda now: np.exp(drift * np.cos(2 * np.pi * (rates * now + phases)).sum() / 2)


def measure(
    task: str, budget: float, unit: str, workers: int, noise: float, drift: float, seed: int
) -> Record:
    """Return the winner's percent above the best recorded loss, and the time and fits used."""
    model, seed = stand_in(task), seed + 1000 * list(RECORDED.development).index(task)
    losses, slowness = model.draw_splits(seed, noise), _slowness(seed, drift)
    usual = model.centre_seconds

    def seconds(params: dict[str, Any]) -> float:
        return model.predict(params)[1] * slowness(clock.now / usual)

    def score(params: dict[str, Any], split: Any) -> float:
        return -float(losses(params)[split.test[0]])

    estimator, options = Anything(), {"n_iter": budget, "reuse_transformers": False}
    if unit == "fits":
        options |= {"n_iter": 10**6, "max_time": budget * usual}
    if RECORDED[task].spec.most_rounds:
        estimator, options["early_stopping"] = RECORDED[task].model, PATIENCE
    search = SDAROSearchCV(
        estimator, model.space.branches, prune=True, refit=False, random_state=seed, **options
    )
    with simulated(workers, seconds, score) as clock:
        search.fit(np.zeros((5, 1)))
    return {
        "loss": 100 * (-search.best_score_ / model.best - 1),
        "time in fits": clock.now / usual,
        "share of the fits": search.n_fits_ / 5 / len(search.cv_results_["params"]),
    }


def tables(runs: pd.DataFrame) -> Iterator[Table]:
    """Compare the variants at each budget."""
    for (unit, budget), own in runs.groupby(["unit", "budget"]):
        title = f"Loss after {budget:g} {unit}, % above the best recorded"
        yield from report.variants(title, own, own["loss"], "time in fits", "share of the fits")


BENCHMARK = Benchmark(RECORDED, series, measure, tables, options=_OPTIONS)

if __name__ == "__main__":
    BENCHMARK.main()
