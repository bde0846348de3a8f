"""How a search is to run: its objective, the candidates that it starts from, and its strategy."""

import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from sklearn_sdaro.checkpoint.folder import before_revision
from sklearn_sdaro.checkpoint.log import Log
from sklearn_sdaro.engine.batching import Batching, StrategyOptions
from sklearn_sdaro.engine.budget import Budget
from sklearn_sdaro.engine.objective import Objective
from sklearn_sdaro.estimators.portfolio import portfolio
from sklearn_sdaro.estimators.wrappers import has_default_models
from sklearn_sdaro.fitting.setup import Setup
from sklearn_sdaro.search.goals import Goals
from sklearn_sdaro.search.guides import is_results, read_guide, warn_of_skipped
from sklearn_sdaro.search.initial_params import read_initial_params
from sklearn_sdaro.search.options import Options
from sklearn_sdaro.search.stored_results import load_checkpoint
from sklearn_sdaro.space.cube import Setting
from sklearn_sdaro.strategy.base import SearchSpec, Strategy

_OF_A_FAMILY = 4  # settings of the portfolio, where one model is sought; the rest are for blends
_LEADERS_TRIED_FIRST = 4  # of earlier results (python -m benchmarks carrying --develop)


class SearchPlan:
    """All that is settled before a search's checkpoint is opened."""

    def __init__(
        self,
        options: Options,
        goals: Goals,
        setup: Setup,
        budget: Budget,
        check_refit: Callable[..., None],
    ) -> None:
        self.options, self.setup, self.budget, self.goals = options, setup, budget, goals
        if options.ensemble and not options.refit:
            raise ValueError("ensemble=True refits the members of its blend, so it needs refit.")
        timed, watched = options.max_time is not None, options.callback is not None
        self._strategy = StrategyOptions(
            budget.n_iter,
            options.population_size,
            options.batch_size,
            screened=options.surrogate is not None,
            may_be_cut_short=timed or options.patience is not None,
            timed=timed,
            watched=options.prune or watched,
        )
        self.is_guided = not self._strategy.takes_whole(setup.space)  # by the scores
        readers = options.prune, options.patience, options.early_stopping, setup.fitting.predictions
        needed = any(readers) or watched or self.is_guided
        asked, check = self.goals.metric, check_refit
        if steering := setup.fitting.scorer.guide:
            asked, check = steering, lambda _: None
        self.objective = Objective(asked, options.refit, options.error_score, check, needed)
        if steering or not callable(setup.scoring):
            self.objective.settle(setup.fitting.scorer.keys)
            self.goals.check_names(self.objective.metrics, setup.space)
        given, guide = options.initial_params, list[Setting]()
        if is_results(given):
            given, (guide, n_skipped) = None, self._read_guide(given)
            warn_of_skipped(n_skipped, len(guide))
        quick = []
        if setup.boosting:
            given = [*map(setup.boosting.without_rounds, given or ())]
            quick = (setup.boosting.time_slopes < 0).nonzero()[0].tolist() if timed else []
        spec = SearchSpec(setup.space, seed=0, constraint=options.constraint, guide=guide)
        first = read_initial_params(given, options.estimator, spec, budget.n_iter)
        spec = replace(spec, first=first, portfolio=self._read_portfolio(), goals=self.goals.spec())
        self._spec = replace(spec, quick_when_high=quick)

    @property
    def is_repeatable(self) -> bool:
        """Whether neither the workers nor the clock may decide a candidate."""
        options = self.options
        auto = options.random_state is not None and not (options.max_time or self.goals.timed)
        return auto if options.repeatable == "auto" else bool(options.repeatable)

    def strategy(self, log: Log, last_results: Any) -> tuple[Strategy, Batching]:
        """Return the strategy, with the ranking of any earlier results whose scores do not hold."""
        spec, guide = replace(self._spec, seed=log.seed), self._spec.guide
        if last_results is not None and not log.earlier_holds:
            guide = self._read_guide(last_results)[0] or guide
        guide = guide or self._guide_before_revision(log)
        leaders = islice(filter(spec.allows, guide), _LEADERS_TRIED_FIRST)
        return self._strategy.make(replace(spec, first=[*spec.first, *leaders], guide=guide))

    def _read_guide(self, results: Any) -> tuple[list[Setting], int]:
        setup, metric = self.setup, self.goals.expected or self.options.scoring
        ignored = {*setup.boosting.names, *setup.boosting.derived} if setup.boosting else set()
        metric = metric if isinstance(metric, str) else None
        return read_guide(results, metric, setup.fitting.estimator, setup.space, ignored)

    def _guide_before_revision(self, log: Log) -> list[Setting]:
        """Return the ranking in a log whose models or splits we have since changed."""
        setup, folder = self.setup, self.options.checkpoint
        if not (
            folder
            and log.identity
            and (setup.has_copies or has_default_models(setup.fitting.estimator))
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

    def _read_portfolio(self) -> dict[Setting, float]:
        """Return the settings that a built-in space starts from; for a timed blend, all of them."""
        setup, counts = self.setup, Counter[int]()
        if setup.space.own is None:
            return {}
        n_rows, table = setup.data.n_rows, setup.data.parsed
        n_outputs, has_text = setup.data.n_outputs(setup.labels), bool(table and table.n_terms)
        found = portfolio(setup.fitting.estimator, setup.space, n_rows, n_outputs, has_text)
        for setting in [] if self.options.on_time and self.options.ensemble else list(found):
            counts[setting.branch] += 1
            if counts[setting.branch] > _OF_A_FAMILY:
                del found[setting]
        return found
