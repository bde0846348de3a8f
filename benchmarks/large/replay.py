"""Races on stand-ins for 48 development tasks, on which the race's constants are chosen.

    python -m benchmarks.large.replay [--fits 28 60] [--n-iter 50] [--seeds 4] [--workers 1]
        [--noise 1] [--drift 0.15] [--stopped] [--set "" strategy.presets.TIGHT.cost_power=2 ...]

The clock is simulated. ``--fits`` sets ``max_time``, as so many fits of the centre of the space,
``--noise`` multiplies the recorded disagreement among splits, and ``--drift`` is the deviation of
the logarithm of the machine's speed. ``--stopped`` races on the 24 boosting tasks as they were
recorded under early stopping. Those have no curves, so no fit is cut short.
"""

import argparse
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from joblib import Memory, Parallel, delayed

from benchmarks import store
from benchmarks.large.peers import PATIENCE
from benchmarks.large.recording import TASKS, Stopped, recordings
from benchmarks.large.stand_in import StandIn
from benchmarks.variants import changed
from sklearn_sdaro import SDAROSearchCV
from tests.simulation import Anything, simulated

_SPELLS = 2, 30  # the shortest and the longest period of the drift, in fits of the centre


def _slowness(seed: int, drift: float) -> Callable[[float], float]:
    """Return the factor on a fit's time, as a function of when it starts."""
    rng = np.random.default_rng([seed, 1])
    rates, phases = 1 / np.exp(rng.uniform(*np.log(_SPELLS), 8)), rng.random(8)
    return lambda now: np.exp(drift * np.cos(2 * np.pi * (rates * now + phases)).sum() / 2)


def _search(model: StandIn, seed: int, args: Any, fits: float | None, n_iter: int) -> list[float]:
    """Return the winner's percent above the best recorded loss, and the time and fits used."""
    space, unit = model.space, model.centre_seconds
    options = {"n_iter": n_iter, "max_time": fits and fits * unit, "reuse_transformers": False}
    losses = model.draw_splits(seed, args.noise)
    slowness = _slowness(seed, args.drift)

    def seconds(params: dict[str, Any]) -> float:
        return model.predict(params)[1] * slowness(clock.now / unit)

    def score(params: dict[str, Any], split: Any) -> float:
        return -float(losses(params)[split.test[0]])

    estimator = Anything()
    if isinstance(task := TASKS[model.task], Stopped):
        estimator, options["early_stopping"] = task.model, PATIENCE
    search = SDAROSearchCV(
        estimator, space.branches, prune=True, refit=False, random_state=seed, **options
    )
    with simulated(args.workers, seconds, score) as clock:
        search.fit(np.zeros((5, 1)))
    share = search.n_fits_ / 5 / len(search.cv_results_["params"])
    return [100 * np.log(-search.best_score_ / model.best), clock.now / unit, share]


def _replay(recorded: store.Record, budgets: list[dict[str, Any]], args: Any) -> list[Any]:
    warnings.simplefilter("ignore")
    model, found = Memory(store.SCRATCH, verbose=0).cache(_stand_in)(recorded), []
    seeds = range(first := 1000 * list(TASKS).index(recorded["task"]), first + args.seeds)
    for variant in args.set:
        with changed(variant):
            found.append([[_search(model, s, args, **b) for s in seeds] for b in budgets])
    return found


def _stand_in(recorded: store.Record) -> StandIn:
    return StandIn(recorded)


def _kind(task: str) -> str:
    return task.split("/")[0].removesuffix("-stopped")


def main() -> None:
    """Print, for each variant and budget, the loss, the time, the fits and each model's loss."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fits", type=float, nargs="*", default=[28, 60])
    parser.add_argument("--n-iter", type=int, nargs="*", default=[])
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--noise", type=float, default=1)
    parser.add_argument("--drift", type=float, default=0.15)
    parser.add_argument("--set", nargs="+", default=[""], metavar="MODULE.CONSTANT=NUMBER")
    parser.add_argument("--stopped", action="store_true")
    parser.add_argument("--models", nargs="+", default=[*map(_kind, TASKS)])
    args = parser.parse_args()
    records = [
        r
        for r in recordings()
        if _kind(r["task"]) in args.models and isinstance(TASKS[r["task"]], Stopped) == args.stopped
    ]
    budgets = [{"n_iter": 10**6, "fits": fits} for fits in args.fits]
    budgets += [{"fits": None, "n_iter": n_iter} for n_iter in args.n_iter]
    found = np.array(Parallel(-1)(delayed(_replay)(r, budgets, args) for r in records))
    kinds = np.array([_kind(recorded["task"]) for recorded in records])
    print(*np.unique(kinds))
    for b, budget in enumerate(budgets):
        for v, variant in enumerate(args.set):
            loss, seconds, share = found[:, v, b].transpose(2, 0, 1)
            error = np.sqrt(loss.var(axis=1, ddof=1).mean() / loss.size)
            by_kind = " ".join(f"{loss[kinds == kind].mean():4.1f}" for kind in np.unique(kinds))
            print(
                f"{[*budget.values()][-1]:4g}: {loss.mean():.2f} ± {error:.2f}, "
                f"time {seconds.mean():4.1f}, {share.mean():.0%} [{by_kind}] {variant}"
            )


if __name__ == "__main__":
    main()
