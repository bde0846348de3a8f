"""One run of one tuner on one larger task, reduced to what the report needs."""

import time
from contextlib import suppress
from functools import partial
from typing import Any
from unittest.mock import patch

from sklearn.datasets import make_regression
from sklearn.ensemble import HistGradientBoostingRegressor

from benchmarks.large import SECONDS, TIMES
from benchmarks.large.peers import PEERS, OutOfTime, Pick, Run
from benchmarks.store import Record
from benchmarks.tasks import LARGE


def sdaro(run: Run, prune: bool) -> None:
    """Run ``SDAROSearchCV``. It plans for its time limit, so it has only one pick.

    A race with the peers' full time also blends, which leaves the search as it is.
    """
    task, draw, blended = run.task, run.draw, prune and run.seconds == SECONDS
    options: dict[str, Any] = {"prune": prune, "ensemble": blended, "refit": blended}
    search = task.search(draw, run.seed, n_iter=10**6, max_time=run.seconds, **options)
    seconds = run.elapsed - (search.refit_time_ + search.ensemble_time_ if blended else 0)
    run.picks.append(Pick(seconds, search.best_params_, float(task.loss(search.best_score_))))
    run.notes |= {"fits": search.n_fits_, "candidates": len(search.cv_results_["params"])}
    if blended:
        run.notes |= {
            "ensemble": task.unseen_loss(search, draw),
            "ensemble_seconds": round(search.ensemble_time_, 2),
            "untuned": task.try_out({}, (draw.X, draw.y), (draw.X_unseen, draw.y_unseen)),
        }


OURS = {"sdaro": partial(sdaro, prune=False), "raced": partial(sdaro, prune=True)}


def _reference_seconds() -> float:
    """Time one fixed fit, to show whether the machine ran every tuner at the same speed."""
    X, y = make_regression(2000, 10, random_state=0)
    started = time.process_time()
    HistGradientBoostingRegressor(max_iter=100).fit(X, y)
    return time.process_time() - started


def measure(task: str, tuner: str, seconds: float, seed: int) -> Record:
    """Return a tuner's picks as [seconds, CV loss, unseen loss]; the last is not always taken."""
    tuned, draw, reference = LARGE[task], LARGE[task].draw(seed), _reference_seconds()
    run = Run(tuned, draw, seconds, seed)
    with patch("time.time", time.process_time), suppress(OutOfTime):  # what time limits read
        (PEERS | OURS)[tuner](run)
    shown = {max(sum(pick.seconds <= end for pick in run.picks) - 1, 0) for end in TIMES}
    rows = (draw.X, draw.y), (draw.X_unseen, draw.y_unseen)
    picks = [
        [
            round(pick.seconds, 2),
            round(pick.cv_loss, 7),
            round(tuned.try_out(pick.params, *rows), 7) if i in shown else None,
        ]
        for i, pick in enumerate(run.picks)
    ]
    reference = (reference + _reference_seconds()) / 2
    return {"picks": picks, "reference": round(reference, 4), **run.notes}
