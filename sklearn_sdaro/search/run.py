"""One run of a search: giving the loop its workers, and taking them away however it ends."""

import math
import warnings
from contextlib import nullcontext
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from sklearn.base import is_classifier, is_regressor
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.pipeline import Pipeline

from sklearn_sdaro import _compat
from sklearn_sdaro._records import Fit, Split, Trial
from sklearn_sdaro.assessment.constant import Constant, best_constant
from sklearn_sdaro.assessment.metric import Metric
from sklearn_sdaro.auto.finishing import TimedFinish
from sklearn_sdaro.checkpoint.log import Log
from sklearn_sdaro.engine.budget import UNLIMITED
from sklearn_sdaro.engine.ledger import Ledger
from sklearn_sdaro.engine.loop import Loop
from sklearn_sdaro.ensemble.members import FinalFits
from sklearn_sdaro.ensemble.models import ModelStore
from sklearn_sdaro.ensemble.store import PredictionStore
from sklearn_sdaro.estimators.pipelines import is_plain_pipeline
from sklearn_sdaro.execution.fitting import FitSetup, fit_candidate
from sklearn_sdaro.execution.notices import Notices
from sklearn_sdaro.execution.packing import can_pack
from sklearn_sdaro.execution.prefixes import Obstacle, can_divide
from sklearn_sdaro.execution.reuse import PrefixStore
from sklearn_sdaro.execution.samples import Samples
from sklearn_sdaro.execution.scheduler import Scheduler
from sklearn_sdaro.execution.workers import Workers
from sklearn_sdaro.racing.costs import CostModel
from sklearn_sdaro.search.failures import cause_of
from sklearn_sdaro.search.preparation import Preparation
from sklearn_sdaro.search.progress import Progress
from sklearn_sdaro.search.stopping import SearchState


class Run:
    """A search under way, and the observer of its loop. ``loop`` is there once it has begun."""

    loop: Loop
    finish: TimedFinish | None

    def __init__(self, prepared: Preparation, log: Log) -> None:
        self._prepared, self._log, self._search = prepared, log, prepared.search
        setup, self.study = prepared.setup, prepared.study(log)
        self.store = PredictionStore(setup, log) if setup.fitting.predictions else None
        self.builder, self.finish = prepared.builder(log, self.store), None
        samples = Samples(log.splits, setup.labels, setup.data.params.split.get("groups"), log.seed)
        n_jobs = 1 if prepared.ends_on_time else self._search.n_jobs  # the workers may have gone
        resources = {"n_jobs": n_jobs, "pre_dispatch": self._search.pre_dispatch}
        self.final = FinalFits(setup.fitting, setup.data, samples, ModelStore(), resources)
        self.budget, self.goals = prepared.budget, prepared.goals
        self.reuse: dict[str, str | None] = {}
        self.n_unused_fits = 0
        self._doubted: set[int] = set()  # the splits on which a score has failed

    @cached_property
    def splits(self) -> list[Split]:
        """The splits as row numbers, though the user's may be masks or count from the end."""
        n_rows = _compat.count_rows(self._prepared.setup.data.X)

        def numbered(rows: np.ndarray) -> np.ndarray:
            plain = rows.dtype.kind in "iu" and rows.min(initial=0) >= 0
            return rows if plain else np.arange(n_rows)[rows.tolist()]

        return [Split(*map(numbered, split)) for split in self._log.splits]

    @property
    def judged_by(self) -> str:
        """The metric that picks the best row."""
        refit, objective = self._search.refit, self.study.objective
        return refit if objective.several and isinstance(refit, str) else objective.name

    @cached_property
    def constant(self) -> Constant | None:
        """The rival that learns nothing. Only AutoSearchCV calls the user's scorer for it."""
        setup, key = self._prepared.setup, self.judged_by
        model = setup.fitting.estimator
        metric = Metric.of(setup.fitting.scorer, key, setup.scoring, model)
        may_score = metric.built_in or self._prepared.ends_on_time
        if may_score and (is_classifier(model) or is_regressor(model)):
            return best_constant(setup, self.splits, key, metric, is_classifier(model))
        return None

    def run(self, root: _compat.CallbackNode) -> None:
        """Run to the end. Afterwards no fit is running, unless the backend cannot end it."""
        search, setup, budget = self._search, self._prepared.setup, self._prepared.budget
        if self._prepared.ends_on_time:
            # Now, while the clock can allow for them.
            _ = self.constant, setup.labels is None or setup.encoded_labels
        n_fits = min(budget.n_iter, setup.space.size) * self.study.n_splits
        counted = not budget.max_time and budget.n_iter != UNLIMITED
        node = root.child(
            "search", max_subtasks=n_fits if counted else None, sequential_subtasks=False
        )
        # Otherwise the fit that ended the last run would end every run after it.
        isolate = self._log.may_crash and can_pack(
            [setup.fitting, setup.data, setup.space.branches]
        )
        notices = Notices() if search.verbose or self._prepared.ends_on_time else None
        with node.running(), notices.held() if notices else nullcontext():
            workers = self._prepared.runtime.open_workers(
                search.n_jobs, search.max_fit_time, isolate
            )
            abort = True
            try:
                abort = self._run_on(workers, node, notices)
            finally:
                workers.close(abort)

    def _run_on(
        self, workers: Workers, node: _compat.CallbackNode, notices: Notices | None
    ) -> bool:
        """Search, and say whether any fit is still running."""
        prepared, log, setup = self._prepared, self._log, self._prepared.setup
        fitting, space, budget = setup.fitting, setup.space, prepared.budget
        prefixes, obstacle = None, self._obstacle_to_reuse(node)
        if obstacle is None:
            arguments = space, setup.data.params, budget.n_iter, workers.share_copies
            prefixes = PrefixStore(fitting.estimator, *arguments)
        shared = fitting, setup.data, self.final.samples, prefixes, node, notices, budget.clock
        scheduler = Scheduler(workers, self._search.pre_dispatch, *shared)
        sizes, rounds = [len(split.train) for split in log.splits], self.study.rounds
        costs = CostModel(
            space,
            sizes,
            rounds.boosting.time_slopes if rounds else np.zeros(space.dim),
            partial(prefixes.seconds_left, sizes=sizes) if prefixes else lambda *_: 0.0,
        )
        ledger = Ledger(scheduler, log, space, fitting.error_score, budget, costs)
        with workers.waiting():
            if self.builder and not prepared.probe(self.builder, scheduler):
                self.builder = None
            if prepared.ends_on_time:
                self.finish = TimedFinish(self.study, self.final, self.builder, budget)
            self.loop = Loop(prepared.plan(log, self.finish), self.study, log, ledger, self)
            total = int(min(budget.n_iter, space.size))
            self._progress = Progress(
                self._search.verbose, budget, total, self.study, prepared.ends_on_time
            )
            try:
                self.loop.run()
            finally:
                self._progress.close(self.loop.stop_reason, len(self.study.rows))
            if not self.finish:
                ledger.wind_down(workers.can_abort)
            self.n_unused_fits = ledger.n_run + len(ledger.running) - self.loop.n_fits
            if self.store and not self.finish:
                self.n_unused_fits += self.store.fill(self.study.rows, scheduler)
        if isinstance(fitting.estimator, Pipeline):
            steps = [name for name, _ in fitting.estimator.steps[:-1]]
            found = prefixes.obstacles() if prefixes else [obstacle] * len(steps)
            self.reuse = {s: why and why.value for s, why in zip(steps, found, strict=False)}
        return bool(ledger.running)

    def fit_done(self, trial: Trial, split: int, fit: Fit, again: bool) -> None:
        """Keep a fit's predictions and its model, and show it."""
        if self.store and fit.predictions:
            self.store.add(trial, split, fit.predictions)
        if fit.model:
            self.final.store.add(trial, split, fit.model)
        if not again:
            self._progress.fit_done(trial, split, fit)
        if fit.test is not None and math.isnan(trial.scores[split]) and split not in self._doubted:
            self._doubted.add(split)
            self._raise_if_unscorable(split, cause_of(fit))

    def _raise_if_unscorable(self, split: int, cause: str) -> None:
        """End the search if a metric fails in the same way for guesses: the rows are at fault."""
        setup, objective = self._prepared.setup, self.study.objective
        model, scorer = setup.fitting.estimator, setup.fitting.scorer
        if objective.open or not Metric.of(scorer, objective.name, setup.scoring, model).built_in:
            return
        guess = DummyClassifier(strategy="uniform", random_state=0)
        guessing = FitSetup(
            guess if is_classifier(model) else DummyRegressor(), scorer, np.nan, False
        )
        data = replace(setup.data, params=replace(setup.data.params, fit={}))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            fit = fit_candidate(guessing, {}, data, self.splits[split], _compat.CallbackNode())
        if fit.test is not None and math.isnan(objective.of(fit)) and cause_of(fit) == cause:
            why = caught[-1].message if caught and not fit.error else cause
            raise ValueError(
                f"No model can have a score on split {split}, whose test part has "
                f"{len(self.splits[split].test):,} rows, so there can be no best one: {why}"
            )

    def rows_done(self, trials: list[Trial]) -> None:
        """Let go of the predictions and models that nothing will need."""
        models, unwanted = self.final.store, self.store.settle(trials) if self.store else []
        if self.finish and not self.builder:  # only the best one's models are of any use
            unwanted = self.study.rows
        for trial in unwanted:
            if trial is not self.study.best and trial not in models.wanted:
                models.drop(trial)

    def batch_done(self, n_batches: int, n_fits: int, best_row: int | None, may_stop: bool) -> bool:
        """Show the end of a batch, and ask the user's callback whether to stop."""
        best, callback = self.study.best, self._search.callback
        state = SearchState(
            n_batches,
            len(self.study.rows),
            n_fits,
            self._prepared.budget.elapsed,
            best_row,
            dict(best.params) if best else None,
            best.score if best else float("nan"),
        )
        self._progress.batch_done(state)
        return may_stop and callback is not None and bool(callback(state))

    def _obstacle_to_reuse(self, node: _compat.CallbackNode) -> Obstacle | None:
        """Return what rules out reuse for the whole search."""
        setup = self._prepared.setup
        if not self._search.reuse_transformers:
            return Obstacle.TURNED_OFF
        if self._prepared.goals.timed:
            return Obstacle.TIMED
        if node:
            return Obstacle.CALLBACKS
        if not is_plain_pipeline(setup.fitting.estimator):
            return Obstacle.SUBCLASS
        return (
            None if can_divide(setup.fitting.estimator, setup.data.params) else Obstacle.INDIVISIBLE
        )
