"""Other tuners, with their default settings and a number of candidates, behind one signature."""

import random
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import stats
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.experimental import enable_halving_search_cv  # noqa: F401
from sklearn.model_selection import (
    HalvingRandomSearchCV,
    RandomizedSearchCV,
    check_cv,
    cross_val_score,
)

from benchmarks.tasks.models import Space
from benchmarks.tasks.task import Draw, Task

Params = dict[str, Any]
Trial = tuple[Params, list[float]]  # a candidate and its score on each split
_CHANCE_AUC = 0.5  # the tasks in which fits fail are scored by ROC AUC


@dataclass(frozen=True)
class Job:
    """What every tuner is given."""

    model: Any
    spaces: list[Space]
    X: Any
    y: Any
    cv: Any
    scoring: Any
    n_iter: int
    seed: int
    notes: dict[str, Any] = field(default_factory=dict)  # what else a tuner has to report

    @classmethod
    def of(cls, task: Task, draw: Draw, n_iter: int, seed: int) -> "Job":
        """Describe a task on some rows."""
        given = task.model, task.spec.spaces, draw.X, draw.y, draw.cv, task.scoring
        return cls(*given, n_iter, seed)

    @property
    def common(self) -> dict[str, Any]:
        """The arguments that all search estimators share."""
        return {"cv": self.cv, "scoring": self.scoring, "refit": False}

    def cross_validate(self, params: Params) -> list[float]:
        """Score one candidate on each split; NaN where it cannot be fitted."""
        model = clone(self.model).set_params(**clone(params, safe=False))
        try:
            return list(cross_val_score(model, self.X, self.y, cv=self.cv, scoring=self.scoring))
        except ValueError:
            return [np.nan] * check_cv(self.cv).get_n_splits()


def trials_of(search: Any) -> list[Trial]:
    """Read a fitted search's ``cv_results_``."""
    results = search.cv_results_
    columns = [results[f"split{i}_test_score"] for i in range(search.n_splits_)]
    return list(zip(results["params"], np.transpose(columns).tolist(), strict=True))


def translate(space: Space, choices: Any, integers: Any, reals: Any) -> dict[str, Any]:
    """Write a space with another tuner's three kinds of dimension."""

    def dimension(spec: Any) -> Any:
        if isinstance(spec, list):
            return choices(spec)
        low, high, scale = spec
        return (integers if isinstance(low, int) else reals)(low, high, scale == "log")

    return {name: dimension(spec) for name, spec in space.items()}


def _prior(log: bool) -> str:
    return "log-uniform" if log else "uniform"


@dataclass
class _LogInteger:
    low: int
    high: int

    def rvs(self, random_state: Any) -> int:
        edges = np.log([self.low - 0.5, self.high + 0.5])
        return round(float(np.exp(random_state.uniform(*edges))))


def scipy_space(space: Space) -> dict[str, Any]:
    """Write a space for ``RandomizedSearchCV``."""
    return translate(
        space,
        list,
        lambda low, high, log: _LogInteger(low, high) if log else stats.randint(low, high + 1),
        lambda low, high, log: (
            stats.loguniform(low, high) if log else stats.uniform(low, high - low)
        ),
    )


def optuna_space(space: Space) -> dict[str, Any]:
    """Write a space for ``OptunaSearchCV``."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    kinds = optuna.distributions
    return translate(
        space, kinds.CategoricalDistribution, kinds.IntDistribution, kinds.FloatDistribution
    )


class _Switch(ClassifierMixin, BaseEstimator):
    """One classifier with one flat space, for tuners that cannot share a budget among spaces."""

    def __init__(self, model: Any, flat: Params | None = None) -> None:
        self.model = model
        self.flat = flat

    def set_params(self, **flat: Any) -> "_Switch":
        self.flat = flat
        return self

    def fit(self, X: Any, y: Any) -> "_Switch":
        self.fitted_ = clone(self.model).set_params(**clone(_branch(self.flat), safe=False))
        self.classes_ = self.fitted_.fit(X, y).classes_
        return self

    def decision_function(self, X: Any) -> Any:
        if hasattr(self.fitted_, "decision_function"):
            return self.fitted_.decision_function(X)
        return self.fitted_.predict_proba(X)[:, 1]


def _branch(flat: Any) -> Params:
    if "branch" not in flat:
        return dict(flat)
    prefix = f"{flat['branch']}:"
    return {k.removeprefix(prefix): v for k, v in flat.items() if k.startswith(prefix)}


def _flatten(job: Job) -> tuple[Any, Space]:
    if len(job.spaces) == 1:
        return job.model, job.spaces[0]
    flat = {f"{i}:{k}": spec for i, space in enumerate(job.spaces) for k, spec in space.items()}
    return _Switch(job.model), {"branch": list(range(len(job.spaces))), **flat}


def random_search(job: Job) -> list[Trial]:
    """Run ``RandomizedSearchCV``."""
    spaces = [scipy_space(space) for space in job.spaces]
    search = RandomizedSearchCV(
        job.model, spaces, n_iter=job.n_iter, random_state=job.seed, **job.common
    )
    return trials_of(search.fit(job.X, job.y))


def halving(job: Job) -> list[Trial]:
    """Run ``HalvingRandomSearchCV``, which sets its own budget, and score its winner in full."""
    spaces = [scipy_space(space) for space in job.spaces]
    search = HalvingRandomSearchCV(
        job.model, spaces, random_state=job.seed, return_train_score=False, **job.common
    )
    try:
        search.fit(job.X, job.y)
    except ValueError:  # a round in which no candidate can be fitted on so few rows
        return []
    return [(search.best_params_, job.cross_validate(search.best_params_))]


def _optuna(job: Job, sampler: Any) -> list[Trial]:
    import optuna
    from optuna_integration import OptunaSearchCV

    spaces = [optuna_space(space) for space in job.spaces]
    study = optuna.create_study(direction="maximize", sampler=sampler)
    if len(spaces) == 1:
        search = OptunaSearchCV(
            job.model, spaces[0], n_trials=job.n_iter, study=study, **job.common
        ).fit(job.X, job.y)
        names = [f"split{i}_test_score" for i in range(search.n_splits_)]
        return [(trial.params, [trial.user_attrs[n] for n in names]) for trial in study.trials]

    # OptunaSearchCV takes no list of spaces; conditional parameters are Optuna's own answer.
    trials: list[Trial] = []

    def objective(trial: Any) -> float:
        branch = trial.suggest_categorical("branch", range(len(spaces)))
        params = {
            name: spec[0]
            if name == "m"
            else trial._suggest(f"{branch}:{name}", spaces[branch][name])
            for name, spec in job.spaces[branch].items()
        }
        trials.append((params, job.cross_validate(params)))
        return float(np.mean(trials[-1][1]))

    study.optimize(objective, n_trials=job.n_iter)
    return trials


def optuna_tpe(job: Job) -> list[Trial]:
    """Run ``OptunaSearchCV`` with its default sampler."""
    from optuna.samplers import TPESampler

    return _optuna(job, TPESampler(seed=job.seed))


def optuna_gp(job: Job) -> list[Trial]:
    """Run ``OptunaSearchCV`` with the Gaussian process sampler."""
    from optuna.samplers import GPSampler

    return _optuna(job, GPSampler(seed=job.seed))


def bayes_search(job: Job) -> list[Trial]:
    """Run scikit-optimize's ``BayesSearchCV``."""
    from skopt import BayesSearchCV
    from skopt import space as kinds

    trials: list[Trial] = []

    class Tolerant(BayesSearchCV):
        """``BayesSearchCV`` dies on a failed candidate; this one tells it of chance level."""

        def _run_search(self, evaluate_candidates: Callable[..., Any]) -> None:
            def evaluate(candidates: list[Params]) -> Any:
                names = [f"split{i}_test_score" for i in range(job.cv.get_n_splits())]
                try:
                    results = evaluate_candidates(candidates)
                    scores = [results[name][-1] for name in names]
                except ValueError:
                    scores = [np.nan] * len(names)
                trials.append((_branch(candidates[0]), scores))
                return {"mean_test_score": [np.nan_to_num(np.mean(scores), nan=_CHANCE_AUC)]}

            super()._run_search(evaluate)

    model, space = _flatten(job)
    space = translate(
        space,
        kinds.Categorical,
        lambda low, high, log: kinds.Integer(low, high, _prior(log)),
        lambda low, high, log: kinds.Real(low, high, _prior(log)),
    )
    Tolerant(model, space, n_iter=job.n_iter, random_state=job.seed, **job.common).fit(job.X, job.y)
    return trials


def genetic(job: Job) -> list[Trial]:
    """Run sklearn-genetic-opt's ``GASearchCV`` until it has tried ``n_iter`` candidates."""
    from sklearn_genetic import GASearchCV
    from sklearn_genetic import space as kinds

    trials: dict[str, Trial] = {}

    class Budgeted(GASearchCV):
        """``GASearchCV`` has no budget and dies on a failed candidate; this one copes."""

        def evaluate(self, individual: list[Any]) -> Any:
            if len(trials) == job.n_iter:
                raise _BudgetSpentError
            try:
                fitness = super().evaluate(individual)
                scores = list(self.logbook.chapters["parameters"][-1]["cv_scores"])
            except ValueError:
                fitness, scores = [_CHANCE_AUC, 0.0], [np.nan] * job.cv.get_n_splits()
            flat = dict(zip(self.space.parameters, individual, strict=True))
            trials.setdefault(repr(flat), (_branch(flat), scores))
            return fitness

    model, space = _flatten(job)
    space = translate(
        space,
        kinds.Categorical,
        lambda low, high, log: kinds.Integer(low, high),
        lambda low, high, log: kinds.Continuous(low, high, _prior(log)),
    )
    random.seed(job.seed)  # it draws from the global generators
    np.random.seed(job.seed)  # noqa: NPY002
    for offset, dimension in enumerate(space.values()):
        if not isinstance(dimension, kinds.Categorical):
            dimension.rng = np.random.default_rng([job.seed, offset])
    search = Budgeted(model, param_grid=space, verbose=False, **job.common)
    search.return_train_score = False  # its constructor loses this default
    with suppress(_BudgetSpentError):
        search.fit(job.X, job.y)
    return list(trials.values())


class _BudgetSpentError(Exception):
    pass


PEERS: dict[str, Callable[[Job], list[Trial]]] = {
    "random": random_search,
    "tpe": optuna_tpe,
    "halving": halving,
    "optuna-gp": optuna_gp,
    "skopt": bayes_search,
    "genetic": genetic,
}
