"""One run of one tuner on one larger task, reduced to what the report needs."""

import time
import warnings
from functools import partial
from typing import Any
from unittest.mock import patch

from sklearn.datasets import make_regression
from sklearn.ensemble import HistGradientBoostingRegressor

from benchmarks.large.peers import PATIENCE, PEERS, Pick, Run, until_out_of_time
from benchmarks.large.plan import SECONDS
from benchmarks.large.tasks import TASKS
from benchmarks.store import Record
from sklearn_sdaro import SDAROSearchCV

SHARES = (1 / 8, 1 / 4, 1 / 2, 1)  # of a peer's time, at which its pick is tried on unseen rows


def sdaro(run: Run, **options: Any) -> None:
    """Run ``SDAROSearchCV``. It plans for its time limit, so it has only one pick."""
    task = run.task
    options = {"n_iter": 10**6, "max_time": run.seconds, "random_state": run.seed} | options
    blended, draw = options.get("ensemble", False), run.draw
    search = SDAROSearchCV(
        task.model, task.kind.space, cv=draw.splits, scoring=task.scoring, refit=blended, **options
    )
    search.fit(draw.X, draw.y)
    seconds = run.elapsed - (search.refit_time_ + search.ensemble_time_ if blended else 0)
    run.picks.append(Pick(seconds, search.best_params_, task.loss(search.best_score_)))
    run.notes |= {"fits": search.n_fits_, "candidates": len(search.cv_results_["params"])}
    if blended:
        run.notes |= {
            "ensemble": task.loss(search.score(draw.X_unseen, draw.y_unseen)),
            "ensemble_seconds": round(search.ensemble_time_, 2),
            "untuned": task.measure({}, (draw.X, draw.y), (draw.X_unseen, draw.y_unseen)),
        }


def raced(run: Run) -> None:
    """Run a race. With the peers' full time it also blends, which leaves the search as it is."""
    sdaro(run, prune=True, ensemble=run.seconds == SECONDS)


OURS = {
    "sdaro": sdaro,
    "raced": raced,
    "raced-stopped": partial(sdaro, prune=True, early_stopping=PATIENCE),
    "raced-50": partial(sdaro, prune=True, n_iter=50, max_time=None),
}


def _reference_seconds() -> float:
    """Time one fixed fit, to show whether the machine ran every tuner at the same speed."""
    X, y = make_regression(2000, 10, random_state=0)
    started = time.process_time()
    HistGradientBoostingRegressor(max_iter=100).fit(X, y)
    return time.process_time() - started


def measure(task: str, tuner: str, seconds: float, seed: int) -> Record:
    """Return a tuner's picks as [seconds, CV loss, unseen loss]; the last is not always taken."""
    spec = TASKS[task]
    draw = spec.draw(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        reference = _reference_seconds()
        run = Run(spec, draw, seconds, seed)
        with patch("time.time", time.process_time):  # what every tuner's time limit reads
            until_out_of_time((PEERS | OURS)[tuner], run)
        shown = {
            max(sum(p.seconds <= share * seconds for p in run.picks) - 1, 0) for share in SHARES
        }
        rows = (draw.X, draw.y), (draw.X_unseen, draw.y_unseen)
        picks = [
            [
                round(pick.seconds, 2),
                round(pick.cv_loss, 7),
                round(spec.measure(pick.params, *rows), 7) if i in shown else None,
            ]
            for i, pick in enumerate(run.picks)
        ]
    reference = (reference + _reference_seconds()) / 2
    return {"picks": picks, "reference": round(reference, 4), **run.notes}
