"""Other tuners under a time limit. Each reports its pick whenever that changes."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import lightgbm
import numpy as np
import optuna
from flaml import BlendSearch, tune
from sklearn.experimental import enable_halving_search_cv  # noqa: F401
from sklearn.metrics import get_scorer
from sklearn.model_selection import HalvingRandomSearchCV, ParameterSampler
from sklearn.utils import _safe_indexing

from benchmarks.peers import Params, optuna_space, scipy_space, translate
from benchmarks.tasks.task import Draw, Rows, Task

PATIENCE = 30  # rounds, wherever boosting is stopped early


class Pick(NamedTuple):
    """What a tuner would return from some moment on."""

    seconds: float
    params: Params
    cv_loss: float


class OutOfTime(BaseException):
    """Ends a run. It is no ``Exception``, so that no tuner takes it for a failed fit."""


@dataclass
class Run:
    """One tuner's task, clock and picks."""

    task: Task
    draw: Draw
    seconds: float
    seed: int
    picks: list[Pick] = field(default_factory=list)
    notes: dict[str, Any] = field(default_factory=dict)
    started: float = field(default_factory=time.process_time)

    @property
    def elapsed(self) -> float:
        """The processor time that has been used."""
        return time.process_time() - self.started

    def splits(self, timed: bool = True) -> Iterator[tuple[Rows, Rows]]:
        """Yield each split's train and test rows, while there is time or no pick."""
        for split in self.draw.splits:
            if timed and self.picks and self.elapsed >= self.seconds:
                raise OutOfTime
            train, test = ((_safe_indexing(self.draw.X, rows), self.draw.y[rows]) for rows in split)
            yield train, test

    def cross_validate(self, params: Params, timed: bool = True) -> float:
        """Return a candidate's mean loss."""
        return float(np.mean([self.task.try_out(params, *rows) for rows in self.splits(timed)]))

    def offer(self, params: Params, loss: float) -> float:
        """Note a candidate that has run every split."""
        if not self.picks or loss < self.picks[-1].cv_loss:
            self.picks.append(Pick(self.elapsed, dict(params), loss))
        return loss


def random_search(run: Run) -> None:
    """Evaluate ``RandomizedSearchCV``'s candidates one after another."""
    for params in ParameterSampler(scipy_space(run.task.spec.space), 10**6, random_state=run.seed):
        run.offer(params, run.cross_validate(params))


def _trials(run: Run, space: dict[str, Any]) -> Iterator[tuple[Any, Any]]:
    distributions = optuna_space(space)
    sampler, pruner = optuna.samplers.TPESampler(seed=run.seed), optuna.pruners.MedianPruner()
    study = optuna.create_study(sampler=sampler, pruner=pruner)
    while True:
        yield study, study.ask(distributions)


def _is_pruned(study: Any, trial: Any, losses: list[float], n_splits: int) -> bool:
    trial.report(float(np.mean(losses)), len(losses) - 1)
    if pruned := len(losses) < n_splits and trial.should_prune():
        study.tell(trial, state=optuna.trial.TrialState.PRUNED)
    return pruned


def optuna_pruned(run: Run) -> None:
    """Run TPE, with the median pruner on the mean loss after each split."""
    for study, trial in _trials(run, run.task.spec.space):
        losses = []
        for rows in run.splits():
            losses.append(run.task.try_out(trial.params, *rows))
            if _is_pruned(study, trial, losses, len(run.draw.splits)):
                break
        else:
            study.tell(trial, run.offer(trial.params, float(np.mean(losses))))


def stopped_curve(task: Task, params: Params, train: Rows, test: Rows) -> np.ndarray:
    """Return the test loss after each round, by the library's own early stopping."""
    model = task.model.set_params(**params)
    if isinstance(model, lightgbm.LGBMModel):
        stop = lightgbm.early_stopping(PATIENCE, verbose=False)
        model.set_params(metric="binary_logloss" if task.classifies else "rmse")
        found = model.fit(*train, eval_set=[test], callbacks=[stop]).evals_result_["valid_0"]
    elif hasattr(model, "get_booster"):
        model.set_params(early_stopping_rounds=PATIENCE)
        found = model.fit(*train, eval_set=[test], verbose=False).evals_result()["validation_0"]
    else:
        model.set_params(early_stopping=True, n_iter_no_change=PATIENCE, tol=0)
        losses = -model.fit(*train, X_val=test[0], y_val=test[1]).validation_score_[1:]
        return losses if task.classifies else np.sqrt(2 * losses)
    return np.array(next(iter(found.values())))


def flaml(run: Run) -> None:
    """Run BlendSearch from the cheapest corner of the space."""
    space = translate(
        run.task.spec.space,
        tune.choice,
        lambda low, high, log: (tune.lograndint if log else tune.randint)(low, high + 1),
        lambda low, high, log: (tune.loguniform if log else tune.uniform)(low, high),
    )
    options = {"metric": "loss", "mode": "min", "time_budget_s": run.seconds, "num_samples": -1}
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    cheap = dict(run.task.spec.cheap)
    searcher = BlendSearch(space=space, low_cost_partial_config=cheap, seed=run.seed, **options)

    def evaluate(params: Params) -> dict[str, float]:
        return {"loss": run.offer(params, run.cross_validate(params))}

    tune.run(evaluate, search_alg=searcher, verbose=0, **options)


def halving(run: Run) -> None:
    """Run ``HalvingRandomSearchCV``, which has no time limit, with 9, 27, 81... candidates.

    Each size has the whole budget to itself, and its winner is cross-validated for free.
    """
    task, scorer = run.task, get_scorer(run.task.scoring)

    def score(model: Any, X: Any, y: Any) -> float:
        if run.picks and run.elapsed >= run.seconds:
            raise OutOfTime
        return float(scorer(model, X, y))

    options = {"min_resources": "exhaust", "cv": run.draw.splits, "scoring": score, "refit": False}
    n_candidates = 9
    while not run.picks or run.picks[-1].seconds < run.seconds / 1.5:
        space, run.started = scipy_space(task.spec.space), time.process_time()
        search = HalvingRandomSearchCV(
            task.model, space, n_candidates=n_candidates, random_state=run.seed, **options
        )
        params = search.fit(run.draw.X, run.draw.y).best_params_
        run.picks.append(Pick(run.elapsed, params, run.cross_validate(params, timed=False)))
        n_candidates *= 3


PEERS = {
    "tpe": optuna_pruned,
    "flaml": flaml,
    "random": random_search,
    "halving": halving,
}
