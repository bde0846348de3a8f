"""From a search's arguments and data to the parts that run it. Bad input is refused here."""

import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from sklearn.base import clone, is_classifier
from sklearn.model_selection import check_cv
from sklearn.utils import indexable

from sklearn_sdaro import _compat
from sklearn_sdaro._labels import check_class_count, typed_labels
from sklearn_sdaro._seeds import draw_seed
from sklearn_sdaro.checkpoint.folder import before_revision
from sklearn_sdaro.checkpoint.log import Log
from sklearn_sdaro.checkpoint.opening import has_log
from sklearn_sdaro.checkpoint.setup import Setup
from sklearn_sdaro.early_stopping.rounds import Rounds
from sklearn_sdaro.early_stopping.space import Boosting
from sklearn_sdaro.engine.budget import UNLIMITED, Budget
from sklearn_sdaro.engine.loop import Plan
from sklearn_sdaro.engine.objective import Objective
from sklearn_sdaro.engine.planning import StrategyOptions
from sklearn_sdaro.engine.runtime import Runtime
from sklearn_sdaro.engine.study import Study
from sklearn_sdaro.engine.timekeeper import Finish
from sklearn_sdaro.ensemble.building import Builder
from sklearn_sdaro.ensemble.checks import obstacle_to_predictions
from sklearn_sdaro.ensemble.store import PredictionStore
from sklearn_sdaro.estimators.parameters import parts
from sklearn_sdaro.estimators.spaces.portfolio import portfolio
from sklearn_sdaro.estimators.tabular.model import TableModel
from sklearn_sdaro.execution.curves import AUTO, Patience
from sklearn_sdaro.execution.data import Data
from sklearn_sdaro.execution.fitting import FitSetup
from sklearn_sdaro.execution.scheduler import Scheduler
from sklearn_sdaro.inspection.table import ScoreTable
from sklearn_sdaro.racing.policy import RaceRules
from sklearn_sdaro.search.goals import Goals
from sklearn_sdaro.search.guides import is_results, read_guide, warn_of_skipped
from sklearn_sdaro.search.initial import read_initial_params
from sklearn_sdaro.search.loading import load_checkpoint
from sklearn_sdaro.search.released import released_ranges, with_released_pins
from sklearn_sdaro.search.spaces import built_in_space, read_space
from sklearn_sdaro.space.cube import Setting
from sklearn_sdaro.strategy.base import SearchSpec

_OF_A_FAMILY = 4  # settings of the portfolio, where one model is sought; the rest are for blends
_LEADERS_TRIED_FIRST = 4  # of earlier results (python -m benchmarks carrying --develop)


class Preparation:
    """One call of ``fit``, up to the point where its checkpoint is opened."""

    ends_on_time = False  # whether max_time covers the final models
    has_copies = False  # whether our splits keep copies of a row together
    debugging = " Pass error_score='raise' to debug."  # advice on a failed fit

    def __init__(self, search: Any, X: Any, y: Any, params: dict[str, Any]) -> None:
        self.search, self.runtime = search, Runtime.current()
        self.goals = Goals(search)
        self._last_results = _last_results(search) if search.warm_start else None
        self.budget = _budget(search, self.runtime.clock)
        self._options = StrategyOptions(
            self.budget.n_iter,
            search.population_size,
            search.batch_size,
            screened=search.surrogate is not None,
            may_be_cut_short=search.max_time is not None or search.patience is not None,
            timed=search.max_time is not None,
            watched=search.prune or search.callback is not None,
        )
        self.setup = setup = self._read_setup(X, y, params)
        if setup.labels is not None and self._has_default_models:
            check_class_count(setup.encoded_labels[0])
        self._objective = self._read_objective()
        self.setup, self._boosting = self._with_rounds(setup)
        released = search.early_stopping != "auto" and not setup.space.families
        if search.checkpoint is not None and released:
            self._keep_released_space(setup)
        if not callable(setup.scoring):
            self.goals.check_names(self._objective.metrics, self.setup.space)
        given = None if is_results(search.initial_params) else search.initial_params
        self._guide: list[Setting] = []
        if is_results(search.initial_params):
            self._guide, n_skipped = self._read_guide(search.initial_params)
            warn_of_skipped(n_skipped, len(self._guide))
        if self._boosting:
            given = [*map(self._boosting.without_rounds, given or ())]
        spec = SearchSpec(self.setup.space, seed=0, constraint=search.constraint)
        first = read_initial_params(given, search.estimator, spec, self.budget.n_iter)
        self._spec = replace(spec, first=first, portfolio=self._read_portfolio())
        self._spec = replace(self._spec, goals=self.goals.spec())
        if self._boosting and search.max_time is not None:
            columns = (self._boosting.time_slopes < 0).nonzero()[0].tolist()
            self._spec = replace(self._spec, quick_when_high=columns)

    def _read_setup(self, X: Any, y: Any, params: dict[str, Any]) -> Setup:
        search, (X, y) = self.search, indexable(X, y)
        estimator = clone(search.estimator)
        y = typed_labels(y) if is_classifier(estimator) else y
        options = search.error_score, search.return_train_score
        predictions = bool(search.ensemble or search.keep_predictions)
        keeping = {"predictions": predictions, "models": search.ensemble == "splits"}
        fitting = FitSetup(estimator, search._scorer(search.scoring), *options, **keeping)
        data = Data(X, y, search._route(X, params))
        cv = check_cv(search.cv, y, classifier=is_classifier(estimator))
        space = read_space(search, estimator, data, cv)
        seed = None if search.random_state is None else draw_seed(search.random_state)
        setup = Setup(fitting, search.scoring, space, data, cv, seed)
        if search.keep_predictions and (obstacle := obstacle_to_predictions(setup)):
            raise ValueError(obstacle)
        return setup

    def _read_guide(self, results: Any) -> tuple[list[Setting], int]:
        setup, boosting, ignored = self.setup, self._boosting, set[str]()
        if boosting:
            ignored = {*boosting.names, *boosting.derived}
        metric = self._objective.expected or self.search.scoring
        metric = metric if isinstance(metric, str) else None
        return read_guide(results, metric, setup.fitting.estimator, setup.space, ignored)

    def _guided(self, log: Log) -> SearchSpec:
        """Add the leaders and the ranking of earlier results, whose scores do not hold here."""
        spec, guide, last = replace(self._spec, seed=log.seed), self._guide, self._last_results
        if last is not None and not log.earlier_holds:
            guide = self._read_guide(last)[0] or guide
        guide = guide or self._guide_before_revision(log)
        leaders = islice(filter(spec.allows, guide), _LEADERS_TRIED_FIRST)
        return replace(spec, first=[*spec.first, *leaders], guide=guide)

    def _guide_before_revision(self, log: Log) -> list[Setting]:
        """Return the ranking in a log whose models or splits we have since changed."""
        folder = self.search.checkpoint
        if (
            folder is None
            or log.identity is None
            or not (self.has_copies or self._has_default_models)
        ):
            return []
        if not (path := before_revision(Path(folder).expanduser(), log.identity.parts)):
            return []
        if not log.batches:
            warnings.warn(
                f"An earlier release wrote {path}, with other default models or splits than "
                "today's. Its ranking guides this search, and its leaders are fitted again.",
                stacklevel=2,
            )
        return self._read_guide(load_checkpoint(path))[0]

    @property
    def _has_default_models(self) -> bool:
        held = parts(self.setup.fitting.estimator).values()
        return any(isinstance(part, TableModel) for part in held)

    def _read_portfolio(self) -> dict[Setting, float]:
        """Return the settings that a built-in space starts from; for a blend, all of them."""
        setup, counts = self.setup, Counter[int]()
        if setup.space.own is None:
            return {}
        found = portfolio(setup.fitting.estimator, setup.space, _compat.count_rows(setup.data.X))
        if self.ends_on_time and self.search.ensemble:
            return found
        for setting in list(found):
            counts[setting.branch] += 1
            if counts[setting.branch] > _OF_A_FAMILY:
                del found[setting]
        return found

    def probe(self, builder: Builder, scheduler: Scheduler) -> bool:
        """Refuse a scorer that a blend cannot be judged by. Say whether there will be one."""
        builder.probe(scheduler)
        return True

    def builder(self, log: Log, store: PredictionStore | None) -> Builder | None:
        """Return what makes the ensemble, if one is wanted."""
        refit, objective = self.search.refit, self._objective
        if not (store and self.search.ensemble):
            return None
        if not refit:
            raise ValueError("ensemble=True refits the members of its blend, so it needs refit.")
        metrics = {objective.expected or objective.name}
        metrics |= {refit} if isinstance(refit, str) else set()
        return Builder(self.setup, log, metrics, store)

    def study(self, log: Log) -> Study:
        """Return the empty study, for the log's splits."""
        rounds = Rounds(self._boosting, self._objective.expected) if self._boosting else None
        raced = self.search.prune or self.ends_on_time
        return Study(self.setup.space, len(log.splits), self._objective, rounds, raced)

    def plan(self, log: Log, finish: Finish | None) -> Plan:
        """Return how the search is to run, with the log's seed and splits."""
        search, space = self.search, self.setup.space
        strategy, batching = self._options.make(self._guided(log))
        auto = search.random_state is not None and not (search.max_time or self.goals.timed)
        repeatable = auto if search.repeatable == "auto" else bool(search.repeatable)
        rules = RaceRules(
            [len(split.train) for split in log.splits],
            guided=not self._options.takes_whole(space),
            watched=search.patience is not None or search.callback is not None,
            repeatable=repeatable,
        )
        race = rules if search.prune else None
        measure = partial(self.goals.measure, self._objective) if self.goals.all else None
        return Plan(strategy, batching, self.budget, repeatable, race, finish, measure)

    def _read_objective(self) -> Objective:
        search = self.search
        readers = search.prune, search.patience, search.early_stopping, search.ensemble
        objective = Objective(
            self.goals.metric,
            search.refit,
            search.error_score,
            search._check_refit_names_a_metric,
            any(readers)
            or search.keep_predictions
            or search.callback is not None
            or not self._options.takes_whole(self.setup.space),
        )
        if not callable(self.setup.scoring):
            named = _compat.named_scorers(self.setup.fitting.scorer)
            objective.settle(None if named is None else list(named))
        return objective

    def _with_rounds(self, setup: Setup) -> tuple[Setup, Boosting | None]:
        """Apply ``early_stopping`` to a setup."""
        if (patience := self.search.early_stopping) is None:
            return setup, None
        if isinstance(patience, bool):
            raise ValueError("early_stopping is a number of rounds, such as 30, 'auto' or None.")
        rule = AUTO if patience == "auto" else Patience(int(patience))
        if not (boosting := Boosting.read(rule, setup.fitting.estimator, setup.space, setup.data)):
            return setup, None
        stopping = "auto" if rule.auto else rule.rounds, self._objective.expected
        return replace(setup, space=boosting.space, early_stopping=stopping), boosting

    def _keep_released_space(self, given: Setup) -> None:
        """Go on with the space of an earlier release, if that has begun this search's log."""
        estimator, folder = given.fitting.estimator, self.search.checkpoint
        if given.space.own is not None:
            ranges = released_ranges(estimator, _compat.count_rows(given.data.X))
            given = replace(given, space=built_in_space(estimator, [ranges]))
        setup, boosting = self._with_rounds(given)
        if boosting:
            space = with_released_pins(estimator, given.space, setup.space)
            setup, boosting = replace(setup, space=space), replace(boosting, space=space)
        ours, theirs = ([*map(repr, s.space.branches)] for s in (self.setup, setup))
        if ours != theirs and has_log(folder, setup) and not has_log(folder, self.setup):
            self.setup, self._boosting = setup, boosting
            warnings.warn(
                "The checkpoint was begun by an earlier release, so the search keeps the built-in "
                "ranges and pinned settings of that time. For today's, use another directory.",
                stacklevel=2,
            )


def _last_results(search: Any) -> dict[str, Any] | None:
    """Return the last fit's results, by the metric that it optimised."""
    if not hasattr(search, "cv_results_"):
        return None
    if not hasattr(search, "_histories"):
        warnings.warn(
            "The last fit had no warm_start, so it did not note which data and model its scores "
            "hold for. They only guide this one. Set warm_start=True from the first fit on.",
            stacklevel=2,
        )
    results, key = search.cv_results_, ScoreTable.of(search, None).metric
    named = {f"{kind}_test_score": results[f"{kind}_test_{key}"] for kind in ("mean", "rank")}
    return {"params": results["params"], **named}


def _budget(search: Any, clock: Callable[[], float]) -> Budget:
    if search.n_iter is None and search.max_time is None and search.patience is None:
        raise ValueError("With n_iter=None, set max_time or patience, so that the search ends.")
    n_iter = UNLIMITED if search.n_iter is None else search.n_iter
    return Budget(n_iter, search.max_time, search.patience, clock, clock())
