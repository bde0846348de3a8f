"""The search estimator."""

import os
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import numpy as np
from sklearn.base import is_classifier
from sklearn.model_selection import TimeSeriesSplit
from sklearn.utils import indexable

from sklearn_sdaro import _compat
from sklearn_sdaro._compat import HasMethods, Interval, StrOptions
from sklearn_sdaro._copies import CopiedWhole
from sklearn_sdaro._labels import typed_labels
from sklearn_sdaro._records import Trial
from sklearn_sdaro._seeds import RandomStateLike
from sklearn_sdaro.checkpoint.legacy.released import upgraded
from sklearn_sdaro.checkpoint.log_file import open_log
from sklearn_sdaro.checkpoint.predictions import HeldPredictions
from sklearn_sdaro.checkpoint.start import remembered, warn_if_no_room
from sklearn_sdaro.engine.budget import Budget
from sklearn_sdaro.ensemble.members import Part
from sklearn_sdaro.estimators.parameters import configured
from sklearn_sdaro.estimators.wrappers import narrowed
from sklearn_sdaro.fitting.data import Data
from sklearn_sdaro.fitting.fit import refit
from sklearn_sdaro.inspection.score_table import ScoreTable
from sklearn_sdaro.inspection.verdict import verdict_as_html
from sklearn_sdaro.search.autolog import tracked
from sklearn_sdaro.search.evidence import note_findings, with_evidence, without_rows
from sklearn_sdaro.search.failures import (
    raise_if_all_failed,
    raise_if_unscored,
    warn_of_failures,
    warn_of_non_finite,
)
from sklearn_sdaro.search.given_space import given_space
from sklearn_sdaro.search.goals import Goals
from sklearn_sdaro.search.options import Options
from sklearn_sdaro.search.plan import SearchPlan
from sklearn_sdaro.search.predictor import Predictor
from sklearn_sdaro.search.results import build_results, select_rows
from sklearn_sdaro.search.run import SearchRun
from sklearn_sdaro.search.search_state import SearchState
from sklearn_sdaro.search.setups import read_setup
from sklearn_sdaro.tables.timeline import warn_if_out_of_order

Spaces = Mapping[str, Any] | Sequence[Mapping[str, Any]]
_COUNT = Interval(Integral, 1, None, closed="left")
SECONDS = Interval(Real, 0, None, closed="neither")


class SDAROSearchCV(CopiedWhole, Predictor):
    """Search an estimator's hyperparameters with cross-validation, guided by SDARO.

    It stands in for ``GridSearchCV``, with the same methods and attributes.

    Parameters
    ----------
    estimator : estimator
        The model to tune. It is never changed or fitted.
    param_space : dict, list of dicts or "auto", default="auto"
        Maps parameter names to ``(low, high)``, ``(low, high, "log")``, ``(low, high,
        "linear")``, a list of choices, a SciPy distribution, a `Real`, `Integer` or `Categorical`,
        or a dimension of scikit-optimize or Optuna. A list of dicts holds alternatives that share
        one budget. "auto" tries the model as it is given, then searches its `default_space`.
    n_iter : int or None, default=50
        The most distinct candidates to evaluate. A finite space no larger is evaluated whole.
        None leaves the end to `max_time` or `patience`.
    max_time : float, optional
        Seconds after which no fit starts, except to complete a first candidate and to refit.
    scoring : str, callable, list or dict, optional
        The metric, as in ``GridSearchCV``. By default, the estimator's own ``score``.
    cv : int, splitter or iterable, optional
        The splits, as in ``GridSearchCV``. By default, five folds.
    n_jobs : int, optional
        The fits to run at once; -1 uses every core.
    random_state : int, RandomState or Generator, optional
        Seeds the search, but neither the estimator nor `cv`.
    verbose : int, default=0
        1 shows a progress bar; 2 or more also prints a line for each fit.
    early_stopping : int or "auto", optional
        For a boosted model: choose each candidate's number of rounds from the splits' test rows,
        growing until this many rounds bring no improvement. The number goes into its parameters.
        "auto" chooses the patience, and leaves alone the models that cannot be stopped early.
    ensemble : bool or "splits", default=False
        Also blend the best candidates into `ensemble_`, which `predict` and `score` then use.
        True refits them on all the rows; "splits" blends their models of the splits instead.
    prune : bool, default=False
        Give up on poor candidates after one or two splits, which saves about half of the fits.

    Other Parameters
    ----------------
    checkpoint : path, optional
        A directory in which each fit is recorded. Running the same search again resumes it.
    warm_start : bool, default=False
        Have the next `fit` carry on from this one. It keeps the fits that still hold, which count
        toward `n_iter`. If the data, model, splits or scorer have changed, they only guide it.
    initial_params : list of dicts, dict or DataFrame, optional
        Candidates within the space to evaluate first. They count toward `n_iter`. A name that is
        left out takes the estimator's own value. Or the ``cv_results_`` of any earlier search: its
        leaders are tried first, and its ranking guides the rest.
    keep_predictions : bool, default=False
        Keep the leading candidates' predictions on their test rows, in `cv_predictions_`. A pickle
        of the search then holds those, and the targets.
    refit : bool, str or callable, default=True
        As in ``GridSearchCV``. `one_standard_error` and `best_subject_to` make such callables.
    pre_dispatch, error_score, return_train_score
        As in ``GridSearchCV``.
    objective : str or list of str, optional
        Which of several metrics to optimise. By default, the one that `refit` names. A grid that
        is evaluated whole needs none. A list of two or three, which may include "fit_time" or
        "score_time", spreads the search along their front, from which `refit` picks.
    constraint : callable, optional
        Gets a candidate's parameter dict and returns whether it is allowed. A refused candidate
        costs no fit and no budget.
    param_grid, param_distributions : dict or list of dicts, optional
        Instead of `param_space`, and read as in scikit-learn's searches: a tuple is choices.
    patience : int, optional
        Stop after the batch in which this many candidates in a row have brought no improvement.
    callback : callable, optional
        Gets a `SearchState` after each batch, and stops the search by returning True.
    max_fit_time : float, optional
        Seconds after which a cross-validation fit is ended and counts as failed. Fits then run in
        local worker processes, also with ``n_jobs=None``.
    repeatable : bool or "auto", default="auto"
        True gives the same results for any `n_jobs`, by waiting for the end of each batch. False
        gives each worker new work as it comes free, so timing decides what is known when a
        candidate is chosen. "auto" is True where `random_state` is given and no time counts.
    reuse_transformers : bool, default=True
        Fit a ``Pipeline``'s leading steps once for each split and setting, not for each candidate.
    share_fits : bool, default=True
        Let one fit answer for every candidate that it contains, with the same scores: smaller
        ensembles, fewer neighbours, and other values of parameters that have no effect.
    batch_size : int, optional
        The candidates that are proposed together. By default 4, growing to 16 in a long search;
        or, for several workers and a search that is not repeatable, as many as they need.
    population_size : int, optional
        The size of SDARO's population, and so of the spread-out start. By default 8, or half of
        `n_iter` if that is less, and at least two for each space in a list.
    surrogate : "gp" or None, default="gp"
        "gp" evaluates only those of SDARO's proposals that a Gaussian process finds promising.

    Attributes
    ----------
    cv_results_ : dict
        The columns of ``GridSearchCV``, in the order of proposal, plus ``iter`` (the batch) and
        ``pruned``.
    best_estimator_, best_score_, best_params_, best_index_, scorer_, n_splits_, refit_time_, \
multimetric_, classes_, n_features_in_, feature_names_in_
        As in ``GridSearchCV``.
    ensemble_ : estimator
        With `ensemble`: the blend, made only of scikit-learn's classes and the members.
    ensemble_weights_ : dict
        Each member's weight by its row of `cv_results_`, heaviest first.
    ensemble_time_ : float
        The seconds that choosing and refitting the members took.
    cv_predictions_ : mapping
        With `keep_predictions`: for the leading rows of `cv_results_`, best first, what
        ``cross_val_predict`` gives by ``predict_proba``, or else by ``decision_function`` or
        ``predict``. A row that no split tests has NaN, and one that several test has their mean.
    pareto_indices_ : ndarray
        With a list for `objective`: the rows that no other beats on all of it, best first by its
        first name.
    space_ : dict or list of dicts
        The dimension that each entry of `param_space` was read as.
    reuse_ : dict
        For each leading step of a pipeline, None if it was reused, or else what prevented that.
    n_fits_ : int
        The cross-validation fits that this call of `fit` ran, apart from `n_unused_fits_`. A
        shared fit counts once for each candidate.
    n_unused_fits_ : int
        The fits that are in no row: run ahead in vain by spare workers of a repeatable search,
        under `early_stopping` replaced by one with more rounds, or repeated for `ensemble`.
    n_workers_ : int
        How many fits could run at once.
    busy_share_ : float
        The share of the workers' time that was spent in fits.
    stop_reason_ : str
        ``"n_iter"``, ``"exhausted"`` (no candidate was left), ``"max_time"``, ``"patience"``,
        ``"callback"``, ``"interrupted"`` or ``"error"``.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from sklearn.svm import SVC
    >>> from sklearn_sdaro import SDAROSearchCV
    >>> X, y = load_iris(return_X_y=True)
    >>> space = {"C": (0.01, 100), "kernel": ["linear", "rbf"]}
    >>> search = SDAROSearchCV(SVC(), space, n_iter=16, random_state=0).fit(X, y)
    >>> search.space_["C"]
    Real(low=0.01, high=100.0, log=True)
    >>> bool(search.best_score_ > 0.97)
    True
    """

    _parameter_constraints = _compat.SEARCH_CONSTRAINTS | {
        "param_space": [Mapping, list, tuple, StrOptions({"auto"})],
        "param_grid": [Mapping, list, tuple, None],
        "param_distributions": [Mapping, list, tuple, None],
        "n_iter": [_COUNT, None],
        "random_state": ["random_state", np.random.Generator],
        "objective": [str, list, tuple, None],
        "initial_params": [list, tuple, Mapping, HasMethods("head"), None],
        "constraint": [callable, None],
        "population_size": [Interval(Integral, 2, None, closed="left"), None],
        "batch_size": [_COUNT, None],
        "surrogate": [StrOptions({"gp"}), None],
        "prune": ["boolean"],
        "reuse_transformers": ["boolean"],
        "share_fits": ["boolean"],
        "max_time": [SECONDS, None],
        "patience": [_COUNT, None],
        "callback": [callable, None],
        "checkpoint": [str, os.PathLike, None],
        "repeatable": ["boolean", StrOptions({"auto"})],
        "max_fit_time": [SECONDS, None],
        "early_stopping": [_COUNT, StrOptions({"auto"}), None],
        "ensemble": ["boolean", StrOptions({"splits"})],
        "keep_predictions": ["boolean"],
        "warm_start": ["boolean"],
    }
    _read_setup = staticmethod(read_setup)

    def __init__(
        self,
        estimator: Any,
        param_space: Spaces | str = "auto",
        *,
        param_grid: Spaces | None = None,
        param_distributions: Spaces | None = None,
        n_iter: int | None = 50,
        scoring: Any = None,
        n_jobs: int | None = None,
        refit: bool | str | Callable[[dict[str, Any]], int] = True,
        cv: Any = None,
        verbose: int = 0,
        pre_dispatch: int | str = "2*n_jobs",
        error_score: float | str = np.nan,
        return_train_score: bool = False,
        random_state: RandomStateLike = None,
        objective: str | Sequence[str] | None = None,
        initial_params: Any = None,
        constraint: Callable[[dict[str, Any]], bool] | None = None,
        population_size: int | None = None,
        batch_size: int | None = None,
        surrogate: str | None = "gp",
        prune: bool = False,
        reuse_transformers: bool = True,
        share_fits: bool = True,
        max_time: float | None = None,
        patience: int | None = None,
        callback: Callable[[SearchState], Any] | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        repeatable: bool | str = "auto",
        max_fit_time: float | None = None,
        early_stopping: int | str | None = None,
        ensemble: bool | str = False,
        keep_predictions: bool = False,
        warm_start: bool = False,
    ) -> None:
        super().__init__(
            estimator=estimator,
            scoring=scoring,
            n_jobs=n_jobs,
            refit=refit,
            cv=cv,
            verbose=verbose,
            pre_dispatch=pre_dispatch,
            error_score=error_score,
            return_train_score=return_train_score,
        )
        self.param_space = param_space
        self.param_grid = param_grid
        self.param_distributions = param_distributions
        self.n_iter = n_iter
        self.random_state = random_state
        self.objective = objective
        self.initial_params = initial_params
        self.constraint = constraint
        self.population_size = population_size
        self.batch_size = batch_size
        self.surrogate = surrogate
        self.prune = prune
        self.reuse_transformers = reuse_transformers
        self.share_fits = share_fits
        self.max_time = max_time
        self.patience = patience
        self.callback = callback
        self.checkpoint = checkpoint
        self.repeatable = repeatable
        self.max_fit_time = max_fit_time
        self.early_stopping = early_stopping
        self.ensemble = ensemble
        self.keep_predictions = keep_predictions
        self.warm_start = warm_start

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the targets and the predictions for the training rows, unless asked for."""
        state: dict[str, Any] = dict(super().__getstate__())
        if self.keep_predictions:
            return state
        state.pop("cv_predictions_", None)
        if "_findings" in state:
            state["_findings"] = without_rows(self)
        if "_histories" in state:
            state["_histories"] = [
                replace(history, predictions=HeldPredictions()) for history in self._histories
            ]
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        defaults = {"time": "auto", **(SDAROSearchCV.__init__.__kwdefaults__ or {})}
        own = self._get_param_names()
        super().__setstate__(upgraded(state, {k: v for k, v in defaults.items() if k in own}))

    @_compat.fit_context(prefer_skip_nested_validation=False)
    def fit(self, X: Any, y: Any = None, **params: Any) -> "SDAROSearchCV":
        """Run the search, then refit the best candidate on all the data.

        After Ctrl-C or an error, ``cv_results_`` and the ``best_*`` attributes describe the
        candidates that were completed, nothing is refitted, and the exception propagates.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features), or (n_samples, n_samples) if precomputed
            The training data.
        y : array-like, optional
            The target.
        **params : dict
            Passed to the estimator, the scorer and the splitter as in ``GridSearchCV``.

        Returns
        -------
        SDAROSearchCV
            The search itself.
        """
        self._fit(X, y, params)
        return self

    def _fit(self, X: Any, y: Any, params: dict[str, Any]) -> None:
        with tracked(self):
            goals = Goals(options := self._options())
            budget = Budget.starting_now(options.n_iter, options.max_time, options.patience)
            X, y = indexable(X, typed_labels(y) if is_classifier(self.estimator) else y)
            setup = self._read_setup(options, Data(X, y, self._route(X, params)), self._scorer)
            if isinstance(options.cv, TimeSeriesSplit):
                warn_if_out_of_order(X, setup.data.schema)
            plan = SearchPlan(options, goals, setup, budget, self._check_refit_names_a_metric)
            self._run(plan, params.get("sample_weight"))

    def _options(self) -> Options:
        return Options(**{name: getattr(self, name) for name in SDAROSearchCV._get_param_names()})

    def _run(self, plan: SearchPlan, weights: Any) -> None:
        options, setup, task = plan.options, plan.setup, self._root_task()
        earlier = getattr(self, "_histories", []) if options.warm_start else None
        with (
            task.running(setup.data.X, setup.data.y, weights),
            open_log(options.checkpoint, setup, options.max_fit_time, earlier) as log,
        ):
            warn_if_no_room(log, plan.budget.n_iter, setup.space.size)
            run = SearchRun(plan, log, self._last_results() if options.warm_start else None)
            study = run.study
            try:
                run.run(task)
            except BaseException:
                if any(trial.is_sound for trial in study.rows):
                    with suppress(Exception):  # the user's refit must not hide the cause
                        self._record(run)
                        if study.best is not None:  # a race may have completed none
                            self._choose(run)
                raise
            finally:
                log.finish()
                if earlier is None:
                    self.__dict__.pop("_histories", None)
                elif study.rows:
                    self._histories = remembered(log, earlier)
            raise_if_all_failed(study.rows, options.debugging)
            self._record(run)
            deciding = study.objective.metrics if study.objective.open else [run.judged_by]
            raise_if_unscored(study.rows, deciding, options.debugging)
            self._choose(run)
            warn_of_failures(study.rows, self.error_score, options.debugging)
            warn_of_non_finite(self.cv_results_, study.rows)
            if study.rounds and study.best:
                study.rounds.warn(study.rows, study.best)
            if self.refit:
                self._finish(run, task)
            self._assess(run)

    def _last_results(self) -> dict[str, Any] | None:
        """Return the last fit's results, by the metric that it optimised."""
        if not hasattr(self, "cv_results_"):
            return None
        if not hasattr(self, "_histories"):
            warnings.warn(
                "The last fit had no warm_start, so it did not note which data and model its "
                "scores hold for. They only guide this one. Set warm_start=True from the first "
                "fit on.",
                stacklevel=2,
            )
        results, key = self.cv_results_, ScoreTable.of(self, None).metric
        named = {f"{kind}_test_score": results[f"{kind}_test_{key}"] for kind in ("mean", "rank")}
        return {"params": results["params"], **named}

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "best_estimator_" if self.refit else "cv_results_")

    def _record(self, run: SearchRun) -> None:
        """Replace the attributes of any earlier fit."""
        for name in [name for name in vars(self) if name.endswith("_") and name[0] != "_"]:
            delattr(self, name)
        study, loop, setup = run.study, run.loop, run.setup
        objective = study.objective
        branches = setup.boosting.shown if setup.boosting else setup.space.branches
        self.cv_results_ = build_results(
            study.rows, objective.metrics, self.error_score, run.options.return_train_score
        )
        several = (
            len(branches) > 1
            or setup.space.families
            or isinstance(given_space(run.options)[1], list | tuple)
        )
        self.space_ = branches if several else branches[0]
        self.scorer_ = setup.fitting.scorer.fitted_attribute
        guided = setup.fitting.scorer.guide
        self.multimetric_ = isinstance(self.scorer_, dict) if guided else objective.several
        self.n_splits_, self.stop_reason_ = study.n_splits, loop.stop_reason
        self.n_fits_, self.n_unused_fits_ = loop.n_fits, run.n_unused_fits
        self.n_workers_, self.busy_share_ = loop.usage.n_workers, loop.usage.busy_share
        if run.plan.goals.listed:
            sound = [not trial.has_errors for trial in study.rows]
            self.pareto_indices_ = run.plan.goals.front(self.cv_results_, sound)
        self.reuse_, self._findings = run.reuse, note_findings(run)

    def _assess(self, run: SearchRun) -> None:
        """Keep what the model is to be judged by, once the data and the study have gone."""
        self._findings = with_evidence(self, run)
        self.n_unused_fits_ += run.final.n_repeated
        if self.keep_predictions or run.options.on_time:
            self.cv_predictions_ = run.predictions

    def _html_beside_diagram(self) -> str:
        return verdict_as_html(self) if hasattr(self, "cv_results_") else ""

    def _choose(self, run: SearchRun) -> None:
        results, study, objective = self.cv_results_, run.study, run.study.objective
        if objective.open and not self.refit:  # nothing says which candidate is the best
            return
        front = getattr(self, "pareto_indices_", ())
        if callable(self.refit):  # what it cannot see, it cannot pick
            rows = np.sort(front) if len(front) else np.flatnonzero(~results["pruned"])
            shown = select_rows(results, rows) if len(rows) < len(study.rows) else results
            self.best_index_ = int(rows[(run.plan.goals.rule or self._call_refit)(shown)])
        else:
            metric = run.setup.fitting.scorer.guide or run.judged_by
            if len(front):
                self.best_index_ = int(front[results[f"rank_test_{metric}"][front].argmin()])
            elif study.best and metric == objective.name:
                self.best_index_ = study.rows.index(study.best)
            else:
                self.best_index_ = int(results[f"rank_test_{metric}"].argmin())
            self.best_score_ = results[f"mean_test_{run.judged_by}"][self.best_index_]
        self.best_params_ = results["params"][self.best_index_]

    def _finish(self, run: SearchRun, task: _compat.CallbackNode) -> None:
        """Make the models that the search predicts with."""
        self._refit(run, task)
        if run.builder:
            models = run.final.of_splits if self.ensemble == "splits" else run.final.of_all_rows
            self._blend(run, run.study.rows, models)

    def _refit(self, run: SearchRun, task: _compat.CallbackNode) -> None:
        data, best = run.setup.data, configured(run.setup.fitting.estimator, self.best_params_)
        weights = data.params.fit.get("sample_weight")
        with task.child("refit-with-best-params").running(data.X, data.y, weights, best):
            started = time.time()
            refit(best, data)
            self._adopt(best, time.time() - started)
        run.final.refitted[run.study.rows[self.best_index_]] = best

    def _adopt(self, best: Any, seconds: float) -> None:
        self.best_estimator_, self.refit_time_ = narrowed(best), seconds
        if hasattr(best, "feature_names_in_"):
            self.feature_names_in_ = best.feature_names_in_

    def _blend(
        self, run: SearchRun, among: list[Trial], models: Callable[[list[Trial]], dict[Part, Any]]
    ) -> None:
        assert run.builder is not None
        best, study = (self.best_index_, self.best_estimator_), run.study
        built = run.builder.build(study.rows, among, study.objective.name, best, models)
        self.ensemble_, self.ensemble_weights_ = built.model, built.weights
        self.ensemble_time_ = built.seconds
