"""A fast stand-in for the development tasks, on which the strategy's constants are chosen.

    python -m benchmarks.tuning.replay [--n-iter 60] [--seeds 20] [--set screened._SPACING=0.2]

The first call records 1,000 real scores a task, which takes some minutes. A small forest then
answers in place of the model, so that a variant of the strategy is scored in seconds.
"""

import argparse
import json
import warnings
from importlib import import_module
from typing import Any

import numpy as np
from scipy.stats import rankdata
from sklearn.ensemble import ExtraTreesRegressor

from benchmarks import store
from benchmarks.tuning.measure import PEERS
from benchmarks.tuning.peers import Job
from benchmarks.tuning.tasks import DEVELOPMENT
from sklearn_sdaro.search.planning import Plan
from sklearn_sdaro.space.cube import Space
from sklearn_sdaro.space.reading import Traits, read_branches
from sklearn_sdaro.strategy.base import Feedback, SearchSpec

_RECORDINGS = store.SCRATCH / "recordings.jsonl"
_RECORDERS = [("random", 400, 1), ("tpe", 100, 6)]  # tuner, candidates, seeds
_TREES = 8  # few, so that the stand-in stays rugged


def _as_json(thing: Any) -> Any:
    return json.loads(json.dumps(thing, default=lambda v: getattr(v, "item", v.__repr__)()))


def record(task: str, tuner: str, n_iter: int, seed: int) -> store.Record:
    """Return the candidates that a peer tries on a development task, with their real scores."""
    spec = DEVELOPMENT[task]
    X, _, y, _ = spec.data()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        job = Job(spec.model, spec.spaces, X, y, spec.cv(), spec.scoring, n_iter, seed)
        return {"trials": _as_json(PEERS[tuner](job))}


class StandIn:
    """Predicts a candidate's rank among the recorded scores, or that it fails."""

    def __init__(self, task: str, trials: list[Any]) -> None:
        spaces = [
            {name: _as_json(spec) if isinstance(spec, list) else spec for name, spec in s.items()}
            for s in DEVELOPMENT[task].spaces
        ]
        self.space = Space(read_branches(spaces, lambda *_: Traits(False)))
        X = np.array([self.space.locate(self.space.encode(params, {})) for params, _ in trials])
        y = np.array([np.mean(splits) for _, splits in trials])
        scored = np.isfinite(y)
        self.scores = np.sort(y[scored])
        self._rank = ExtraTreesRegressor(_TREES, max_features=0.8, random_state=0)
        self._rank.fit(X[scored], rankdata(y[scored]) - 1)
        self._fails = ExtraTreesRegressor(_TREES, random_state=0).fit(X, ~scored)

    def __call__(self, points: Any) -> np.ndarray:
        """Score points of the cube."""
        y = np.interp(self._rank.predict(points), np.arange(len(self.scores)), self.scores)
        return np.where(self._fails.predict(points) > 0.5, np.nan, y)

    def regret(self, runs: np.ndarray) -> np.ndarray:
        """Return each run's gap to the best recorded score."""
        return self.scores[-1] - np.nan_to_num(runs, nan=self.scores[0]).max(axis=1)

    def search(self, n_iter: int, seed: int) -> list[float]:
        """Run the default strategy."""
        plan = Plan(
            n_iter, None, None, screened=True, may_be_cut_short=False, timed=False, watched=False
        )
        strategy, batching = plan.make(SearchSpec(self.space, seed))
        scores: list[float] = []
        while (done := len(scores)) < n_iter:
            batch = strategy.ask(min(batching.size(done), n_iter - done), done / n_iter)
            scores += self([self.space.locate(c.setting) for c in batch]).tolist()
            strategy.tell(list(map(Feedback, batch, scores[done:])))
        return scores


def main() -> None:
    """Print the default strategy's regret on each stand-in."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--n-iter", type=int, default=60)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--set", action="append", default=[], metavar="MODULE.CONSTANT=NUMBER")
    args = parser.parse_args()
    for change in args.set:
        target, value = change.split("=")
        module, name = target.split(".")
        constants = vars(import_module(f"sklearn_sdaro.strategy.{module}"))
        constants[name] = type(constants[name])(value)
    jobs = [
        {"task": task, "tuner": tuner, "n_iter": n_iter, "seed": seed}
        for task in DEVELOPMENT
        for tuner, n_iter, seeds in _RECORDERS
        for seed in range(seeds)
    ]
    store.run_missing(_RECORDINGS, record, jobs, n_jobs=-1)
    records, regrets = store.read(_RECORDINGS), []
    for task in DEVELOPMENT:
        model = StandIn(task, [t for r in records if r["task"] == task for t in r["trials"]])
        uniform = np.random.default_rng(0).random((400 * args.n_iter, model.space.dim))
        random = model.regret(model(model.space.snap(uniform)).reshape(400, -1)).mean()
        runs = np.array([model.search(args.n_iter, seed) for seed in range(args.seeds)])
        regrets.append(model.regret(runs) / random)
        print(f"{task:30} {regrets[-1].mean():.2f}")
    by_seed = np.mean(regrets, axis=0)
    print(f"{'regret':30} {by_seed.mean():.3f} ± {by_seed.std() / np.sqrt(args.seeds):.3f}")


if __name__ == "__main__":
    main()
