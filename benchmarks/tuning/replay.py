"""A fast stand-in for the development tasks, on which the search's constants are chosen.

    python -m benchmarks.tuning.replay [--n-iter 60] [--seeds 20] [--race] [--workers 16]
        [--splits 10] [--noise 0.25] [--time 50] [--set strategy.screened._SPACING=0.2 ...]

The first call records 1,000 real scores a task, which takes some minutes. A small forest then
answers in place of the model, so that a variant is scored in seconds. Each --set is one variant,
and may hold several changes with commas between.
"""

import argparse
import json
import warnings
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from scipy.stats import rankdata
from sklearn.ensemble import ExtraTreesRegressor

from benchmarks import store
from benchmarks.tuning.measure import PEERS
from benchmarks.tuning.peers import Job
from benchmarks.tuning.tasks import DEVELOPMENT
from benchmarks.variants import changed
from sklearn_sdaro import SDAROSearchCV
from sklearn_sdaro.space.cube import Space
from sklearn_sdaro.space.reading import Traits, read_branches
from tests.simulation import Anything, scattered_seconds, simulated

_RECORDINGS = store.SCRATCH / "recordings.jsonl"
_RECORDERS = [("random", 400, 1), ("tpe", 100, 6)]  # tuner, candidates, seeds
_TREES = 8  # few, so that the stand-in stays rugged
_NOISE_TREES = 2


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
        # Each five splits take their deviations from the mean from a forest of their own.
        splits = np.array([splits for _, splits in trials])[scored]
        self._difficulty = np.median(splits - y[scored, None], axis=0)
        self._noise = [
            ExtraTreesRegressor(_NOISE_TREES, max_features=0.8, random_state=seed).fit(
                X[scored], splits - y[scored, None] - self._difficulty
            )
            for seed in (1, 2)
        ]
        self._fails = ExtraTreesRegressor(_TREES, random_state=0).fit(X, ~scored)

    def __call__(self, points: Any) -> np.ndarray:
        """Score points of the cube."""
        y = np.interp(_predict(self._rank, points)[:, 0], np.arange(len(self.scores)), self.scores)
        return np.where(_predict(self._fails, points)[:, 0] > 0.5, np.nan, y)

    def splits(self, params: dict[str, Any], n_splits: int, noise: float) -> np.ndarray:
        """Score a candidate on up to 10 splits, whose disagreement is scaled by ``noise``."""
        point = self.space.locate(self.space.encode(params, {}))[None]
        parts = [_predict(forest, point)[0] + self._difficulty for forest in self._noise]
        deviations = np.concatenate([parts[0], -parts[1]])[:n_splits] * np.sqrt(n_splits / 5)
        return self(point)[0] + noise * (deviations - deviations.mean())

    def regret(self, runs: np.ndarray) -> np.ndarray:
        """Return each run's gap to the best recorded score."""
        return self.scores[-1] - np.nan_to_num(runs, nan=self.scores[0]).max(axis=1)

    def search(self, args: argparse.Namespace, seed: int) -> tuple[float, int]:
        """Run the real search with our scores for its fits; return its best score and its fits."""
        known: dict[str, np.ndarray] = {}

        def score(params: dict[str, Any], split: Any) -> float:
            if (key := repr(params)) not in known:
                known[key] = self.splits(params, args.splits, args.noise)
            return float(known[key][split.test[0]])

        options = {"n_iter": args.n_iter, "prune": args.race, "repeatable": args.workers == 1}
        if args.time:  # in fits of average length
            options |= {"n_iter": 10**6, "max_time": 0.32 * args.time, "repeatable": False}
        search = SDAROSearchCV(
            Anything(),
            self.space.branches,
            cv=args.splits,
            refit=False,
            random_state=seed,
            **options,
        )
        with simulated(args.workers, scattered_seconds, score):
            search.fit(np.zeros((args.splits, 1)))
        return search.best_score_, search.n_fits_


def _predict(forest: ExtraTreesRegressor, points: Any) -> np.ndarray:
    """Skip the checks of ``forest.predict``, which take far longer than one row does."""
    rows = np.asarray(points, dtype=np.float32)
    return np.mean([tree.tree_.predict(rows).reshape(len(rows), -1) for tree in forest], axis=0)


def _replay(task: str, trials: list[Any], args: argparse.Namespace) -> np.ndarray:
    """Return the regret and the fits of each variant and seed."""
    warnings.simplefilter("ignore")
    model, found = StandIn(task, trials), []
    uniform = np.random.default_rng(0).random((400 * args.n_iter, model.space.dim))
    random = model.regret(model(model.space.snap(uniform)).reshape(400, -1)).mean()
    for variant in args.set:
        with changed(variant):
            best, fits = np.transpose([model.search(args, seed) for seed in range(args.seeds)])
        found.append([model.regret(best[:, None]) / random, fits / args.n_iter / args.splits])
    return np.array(found)


def main() -> None:
    """Print each variant's regret and its share of the fits, then its regret on each stand-in."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--n-iter", type=int, default=60)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--race", action="store_true", help="prune=True")
    parser.add_argument("--workers", type=int, default=1, help="more than 1 are not repeatable")
    parser.add_argument("--splits", type=int, default=5, choices=[3, 5, 10])
    parser.add_argument("--noise", type=float, default=1.0, help="below 1 mimics more rows")
    parser.add_argument("--time", type=float, help="a time limit, in fits")
    parser.add_argument("--set", nargs="+", default=[""], metavar="MODULE.CONSTANT=NUMBER")
    args = parser.parse_args()
    jobs = [
        {"task": task, "tuner": tuner, "n_iter": n_iter, "seed": seed}
        for task in DEVELOPMENT
        for tuner, n_iter, seeds in _RECORDERS
        for seed in range(seeds)
    ]
    store.run_missing(_RECORDINGS, record, jobs, n_jobs=-1)
    records = store.read(_RECORDINGS)
    trials = {
        task: [t for r in records if r["task"] == task for t in r["trials"]] for task in DEVELOPMENT
    }
    found = np.array(Parallel(-1)(delayed(_replay)(*pair, args) for pair in trials.items()))
    for variant, (regrets, fits) in zip(args.set, found.transpose(1, 2, 0, 3), strict=True):
        error = regrets.mean(axis=0).std() / np.sqrt(args.seeds)
        by_task = " ".join(f"{regret:.2f}" for regret in regrets.mean(axis=1))
        print(f"{regrets.mean():.3f} ± {error:.3f}, {fits.mean():.1%} [{by_task}] {variant}")


if __name__ == "__main__":
    main()
