"""One run of a search: giving the loop its workers, and taking them away however it ends."""

import math
import warnings
from contextlib import nullcontext
from functools import cached_property, partial
from typing import Any

import numpy as np
from sklearn.base import is_classifier, is_regressor
from sklearn.pipeline import Pipeline

from sklearn_sdaro import _compat
from sklearn_sdaro._records import Fit, Split, Trial
from sklearn_sdaro.checkpoint.log import Log
from sklearn_sdaro.engine.budget import UNLIMITED
from sklearn_sdaro.engine.cost_model import CostModel
from sklearn_sdaro.engine.finish import TimedFinish
from sklearn_sdaro.engine.ledger import Ledger
from sklearn_sdaro.engine.loop import Loop
from sklearn_sdaro.engine.policy import Context, Policy
from sklearn_sdaro.engine.race import Race
from sklearn_sdaro.engine.runtime import Runtime
from sklearn_sdaro.engine.search_study import SearchStudy
from sklearn_sdaro.engine.standings import RaceRules
from sklearn_sdaro.engine.timekeeper import Timekeeper
from sklearn_sdaro.ensemble.builder import Builder
from sklearn_sdaro.ensemble.members import FinalFits
from sklearn_sdaro.ensemble.model_store import ModelStore
from sklearn_sdaro.ensemble.out_of_fold import CVPredictions
from sklearn_sdaro.ensemble.prediction_store import PredictionStore
from sklearn_sdaro.ensemble.requirements import obstacle_to_blend, sample_models
from sklearn_sdaro.estimators.wrappers import is_plain_pipeline
from sklearn_sdaro.fitting.fit_scheduler import FitScheduler
from sklearn_sdaro.fitting.prefix_store import PrefixStore
from sklearn_sdaro.fitting.prefixes import Obstacle, can_divide
from sklearn_sdaro.fitting.rounds import Rounds
from sklearn_sdaro.fitting.samples import Samples
from sklearn_sdaro.inspection.constant import Constant, best_constant, fit_dummy
from sklearn_sdaro.scoring.metric import Metric
from sklearn_sdaro.search.failures import cause_of
from sklearn_sdaro.search.plan import SearchPlan
from sklearn_sdaro.search.progress import Progress
from sklearn_sdaro.search.search_state import SearchState
from sklearn_sdaro.workers.interface import Workers
from sklearn_sdaro.workers.notices import Notices
from sklearn_sdaro.workers.packed import packed_size


class SearchRun:
    """A search under way, and the observer of its loop. ``loop`` is there once it has begun."""

    loop: Loop
    finish: TimedFinish | None = None

    def __init__(self, plan: SearchPlan, log: Log, last_results: Any) -> None:
        self.plan, self._log, options, setup = plan, log, plan.options, plan.setup
        self.options, self.setup, self.budget = options, setup, plan.budget
        self._strategy, self._batching = plan.strategy(log, last_results)
        rounds = Rounds(setup.boosting) if setup.boosting else None
        raced = options.prune or options.on_time
        self.study = SearchStudy(setup.space, len(log.splits), plan.objective, rounds, raced)
        self.store = PredictionStore(setup, log) if setup.fitting.predictions else None
        times = setup.timeline.ranks if setup.timeline else None
        samples = Samples(log.splits, setup.labels, setup.data.groups, log.seed, times)
        n_jobs = 1 if options.on_time else options.n_jobs  # by then, the workers may have gone
        resources = {"n_jobs": n_jobs, "pre_dispatch": options.pre_dispatch}
        self.final = FinalFits(setup.fitting, setup.data, samples, ModelStore(), resources)
        self.builder = None
        if self.store and options.ensemble:
            models = sample_models(setup.fitting.estimator, setup.space)
            if not obstacle_to_blend(models, setup.data.y, setup.fitting.models):
                classifier, clock = is_classifier(models[0]), options.on_time and self.budget.clock
                self.builder = Builder(setup, self.store, self.final, classifier, clock)
        self.reuse: dict[str, str | None] = {}
        self.n_unused_fits = 0
        self._doubted: set[int] = set()  # the splits on which a score has failed

    @cached_property
    def splits(self) -> list[Split]:
        """The splits as row numbers, though the user's may be masks or count from the end."""
        n_rows = self.setup.data.n_rows

        def numbered(rows: np.ndarray) -> np.ndarray:
            plain = rows.dtype.kind in "iu" and rows.min(initial=0) >= 0
            return rows if plain else np.arange(n_rows)[rows.tolist()]

        return [Split(*map(numbered, split)) for split in self._log.splits]

    @cached_property
    def predictions(self) -> CVPredictions:
        """The leaders' predictions, once the search has ended."""
        return CVPredictions(self.store, self.study.rows, self.setup, self.splits)

    @property
    def judged_by(self) -> str:
        """The key of the metric that picks the best row."""
        refit, objective = self.options.refit, self.study.objective
        if objective.several and isinstance(refit, str):
            return refit
        return "score" if self.setup.fitting.scorer.guide else objective.name

    def metric(self, key: str) -> Metric:
        """Return what can be read of a metric, for the model as it was given."""
        return self.setup.fitting.scorer.metric(key, self.setup.fitting.estimator)

    @cached_property
    def constant(self) -> Constant | None:
        """The rival that learns nothing. Only AutoSearchCV calls the user's own code for it."""
        model, key = self.setup.fitting.estimator, self.judged_by
        may_score = self.metric(key).built_in or self.options.on_time
        supervised = is_classifier(model) or is_regressor(model)
        return best_constant(self.setup, self.splits, key) if may_score and supervised else None

    def run(self, root: _compat.CallbackNode) -> None:
        """Run to the end. Afterwards no fit is running, unless the backend cannot end it."""
        options, setup, budget = self.options, self.setup, self.budget
        if options.on_time:  # these take time, which the clock can still allow for
            _ = self.constant, setup.labels is None or setup.encoded_labels
        n_fits = min(budget.n_iter, setup.space.size) * self.study.n_splits
        most = n_fits if not budget.max_time and budget.n_iter != UNLIMITED else None
        node = root.child("search", max_subtasks=most, sequential_subtasks=False)
        # Otherwise the fit that ended the last run would end every run after it.
        sent = setup.fitting, setup.data, setup.space.branches
        isolate = self._log.may_crash and packed_size(sent) is not None
        notices = Notices() if options.verbose or options.on_time else None
        with node.running(), notices.held() if notices else nullcontext():
            workers = Runtime.current().open_workers(options.n_jobs, options.max_fit_time, isolate)
            abort = True
            try:
                abort = self._run_on(workers, node, notices)
            finally:
                workers.close(abort)

    def _run_on(
        self, workers: Workers, node: _compat.CallbackNode, notices: Notices | None
    ) -> bool:
        """Search, and say whether any fit is still running."""
        options, setup, budget, study = self.options, self.setup, self.budget, self.study
        model, space, prefixes = setup.fitting.estimator, setup.space, None
        if (obstacle := self._obstacle_to_reuse(node)) is None:
            prefixes = PrefixStore(
                model, space, setup.data.params, budget.n_iter, workers.share_copies
            )
        samples, dispatch = self.final.samples, options.pre_dispatch
        # Whoever watches a fit or times it has to get a real one.
        share = options.share_fits and not (node or self.plan.goals.timed)
        scheduler = FitScheduler(
            workers, dispatch, notices, budget.clock, setup, samples, prefixes, node, share
        )
        sizes = [len(split.train) for split in samples.splits]
        slopes = setup.boosting.time_slopes if setup.boosting else np.zeros(space.dim)
        shared = partial(prefixes.seconds_left, sizes=sizes) if prefixes else lambda *_: 0.0
        costs = CostModel(space, sizes, slopes, shared, self._strategy.spec.portfolio)
        ledger = Ledger(scheduler, self._log, space, options.error_score, budget, costs)
        with workers.waiting():
            self.loop = Loop(self._policy(ledger, sizes), self._batching, self)
            total = int(min(budget.n_iter, space.size))
            self._progress = Progress(options.verbose, budget, total, study, options.on_time)
            try:
                self.loop.run()
            finally:
                self._progress.close(self.loop.stop_reason, len(study.rows))
            if not options.on_time:
                ledger.wind_down(workers.can_abort)
            self.n_unused_fits = ledger.n_run + len(ledger.running) - self.loop.n_fits
            if self.store and not options.on_time:
                self.n_unused_fits += self.store.fill(study.rows, scheduler)
        if isinstance(model, Pipeline):
            steps = [name for name, _ in model.steps[:-1]]
            found = prefixes.obstacles() if prefixes else [obstacle] * len(steps)
            self.reuse = {s: why and why.value for s, why in zip(steps, found, strict=False)}
        return bool(ledger.running)

    def _policy(self, ledger: Ledger, sizes: list[int]) -> Policy:
        plan, options, repeatable = self.plan, self.options, self.plan.is_repeatable
        measure = partial(plan.goals.measure, plan.objective) if plan.goals.all else None
        context = Context(
            self.study, self._strategy, self.budget, ledger, self._log, repeatable, measure
        )
        if options.on_time:
            self.finish = TimedFinish(context, self.final, self.builder)
            return Timekeeper(context, self.finish)
        watched = options.patience is not None or options.callback is not None
        rules = RaceRules(sizes, plan.is_guided, watched, repeatable)
        return Race(context, rules) if options.prune else Policy(context)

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
        if (objective := self.study.objective).open or not self.metric(objective.name).built_in:
            return
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            fit = fit_dummy(self.setup, self.splits[split], "uniform")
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
        best, callback = self.study.best, self.options.callback
        params, score = (dict(best.params), best.score) if best else (None, math.nan)
        counts = n_batches, len(self.study.rows), n_fits
        state = SearchState(*counts, self.budget.elapsed, best_row, params, score)
        self._progress.batch_done(state)
        return may_stop and callback is not None and bool(callback(state))

    def _obstacle_to_reuse(self, node: _compat.CallbackNode) -> Obstacle | None:
        """Return what rules out reuse for the whole search."""
        model = self.setup.fitting.estimator
        if not self.options.reuse_transformers:
            return Obstacle.TURNED_OFF
        if self.plan.goals.timed:
            return Obstacle.TIMED
        if node:
            return Obstacle.CALLBACKS
        if not is_plain_pipeline(model):
            return Obstacle.SUBCLASS
        return None if can_divide(model, self.setup.data.params) else Obstacle.INDIVISIBLE
