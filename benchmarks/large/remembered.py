"""Tight races with real fits on the 48 development tasks, on which their endings are chosen.

    python -m benchmarks.large.remembered [--seeds 1 2 3 4] [--models svc forest ...]
        [--times 4] [--set "" search.finale._SHARE=0 ...]

The stand-ins of ``benchmarks.large.replay`` have no unseen rows, and only guess how splits differ.
Here the fits are real. Each one's loss and time are kept, and the clock is simulated from those
times, so variants share every fit up to where they part. The first takes about 3 minutes a seed.
"""

import argparse
import time
import warnings
from typing import Any
from unittest.mock import patch

import numpy as np
from joblib import Memory, Parallel, delayed, parallel_config

from benchmarks import store
from benchmarks.large.peers import Run
from benchmarks.large.recording import TASKS, Stopped, recordings
from benchmarks.large.stand_in import StandIn
from benchmarks.simulation import changed, simulated
from sklearn_sdaro import SDAROSearchCV
from sklearn_sdaro._records import Fit

# For each seed, max_time in fits of the centre of the space. The recordings were made on seed 0.
_FITS = dict(enumerate((30, 60, 30, 45, 30, 60, 45, 20), start=1))
_UNSEEN = 5  # follows the splits
_MEMORY = Memory(store.SCRATCH, verbose=0)


def _fit(task: str, seed: int, params: dict[str, Any], part: int, rows: Any) -> tuple[float, float]:
    started = time.process_time()
    return TASKS[task].measure(params, *rows[part]), time.process_time() - started


def _centre_seconds(recorded: store.Record) -> float:
    return StandIn(recorded).centre_seconds


def _races(recorded: store.Record, seed: int, times: int, variants: list[str]) -> list[list[float]]:
    """Return each variant's log losses in percent, on the splits and unseen, and its time used."""
    warnings.simplefilter("ignore")
    task, limit = TASKS[name := recorded["task"]], times * _FITS[seed]
    draw, limit = task.draw(seed), limit * _MEMORY.cache(_centre_seconds)(recorded)
    unseen = (draw.X, draw.y), (draw.X_unseen, draw.y_unseen)
    rows, found = [*Run(task, draw, limit, seed).splits(), unseen], []
    remembered, seconds = _MEMORY.cache(_fit, ignore=["rows"]), []

    def fit(_: Any, params: dict[str, Any], data: Any, split: Any, *rest: Any) -> Fit:
        loss, taken = remembered(name, seed, params, int(split.test[0]), rows)
        seconds.append(taken)
        return Fit(-loss, None, 0.0, 0.0)

    options = {"n_iter": None, "max_time": limit, "reuse_transformers": False, "refit": False}
    options["random_state"] = 100 * seed + list(TASKS).index(name)
    for variant in variants:
        search = SDAROSearchCV(task.model, task.kind.space, prune=True, **options)
        with (
            changed(variant),
            patch("sklearn_sdaro.execution.scheduler.fit_candidate", fit),
            simulated(1, lambda _: seconds.pop()) as clock,
        ):
            search.fit(np.zeros((5, 1)))
        losses = -search.best_score_, remembered(name, seed, search.best_params_, _UNSEEN, rows)[0]
        found.append([*100 * np.log(losses), clock.now / limit])
    return found


def main() -> None:
    """Print each variant's losses above the first variant's, in all and by model."""
    plain = [name for name, task in TASKS.items() if not isinstance(task, Stopped)]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3, 4], choices=_FITS)
    parser.add_argument("--models", nargs="+", default=[name.split("/")[0] for name in plain])
    parser.add_argument("--times", type=int, default=1, help="multiplies each seed's max_time")
    parser.add_argument("--set", nargs="+", default=[""], metavar="MODULE.CONSTANT=NUMBER")
    args = parser.parse_args()
    records = [r for r in recordings() if r["task"].split("/")[0] in args.models]
    cases = [(recorded, seed, args.times) for seed in args.seeds for recorded in records]
    with parallel_config("loky", inner_max_num_threads=1):
        runs = np.array(Parallel(-1, batch_size=1)(delayed(_races)(*c, args.set) for c in cases))
    models = np.array([recorded["task"].split("/")[0] for recorded, *_ in cases])
    for v, variant in enumerate(args.set):
        print(f"{variant or 'as it is'}: time {runs[:, v, 2].mean():.0%}")
        for model in ("all", *np.unique(models)):
            gaps = (runs[:, v] - runs[:, 0])[(models == model) | (model == "all")]
            (cv, unseen, _), errors = gaps.mean(0), gaps.std(0, ddof=1) / np.sqrt(len(gaps))
            print(f"  {model:9}{cv:+.2f} ± {errors[0]:.2f}, unseen {unseen:+.2f} ± {errors[1]:.2f}")


if __name__ == "__main__":
    main()
