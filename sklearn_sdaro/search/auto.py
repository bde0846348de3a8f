"""The search estimator that needs only a time limit."""

import os
import warnings
from copy import copy
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GroupKFold
from sklearn.utils import get_tags

from sklearn_sdaro import _compat
from sklearn_sdaro._seeds import RandomStateLike
from sklearn_sdaro.estimators.default_models import default_models, plainest_model
from sklearn_sdaro.inspection.verdict import doubt_about
from sklearn_sdaro.search.auto_kind import kind_of_scoring, kind_of_target
from sklearn_sdaro.search.auto_rule import clear_leader, rule_for, shift_for
from sklearn_sdaro.search.auto_setup import makes_own_splits, read_auto_setup
from sklearn_sdaro.search.estimator import SECONDS, SDAROSearchCV, Spaces
from sklearn_sdaro.search.options import Options
from sklearn_sdaro.search.results import build_results
from sklearn_sdaro.search.run import SearchRun


class AutoSearchCV(SDAROSearchCV):
    """Find the best model that a time limit allows, with no options to set.

    It is `SDAROSearchCV` with the splits, early stopping and the blend chosen from the table's
    size and the time. Candidates that would take too long are explored on samples of the rows.
    It warns if its model is no better than a constant.

    Parameters
    ----------
    estimator : estimator, optional
        The model to tune, or a `OneOf` of several. By default, `default_models` of the kind that
        `scoring` or ``y`` shows; whole numbers that could be either bring an error that asks.
    param_space : dict, list of dicts or "auto", default="auto"
        As for `SDAROSearchCV`. "auto" starts from settings that were learnt on other tables.
    max_time : float, default=60
        Seconds for all of `fit`, the final models included.
    scoring : str, callable, list or dict, optional
        As in ``GridSearchCV``; of several metrics, the first is optimised. By default it is log
        loss where there are probabilities, else accuracy, and squared error for regressors.
        `default_models` are trained on its loss. For a metric on labels the search is for
        probabilities, and ``predict`` then gets the threshold or weights that suit the metric.
        Under a pinball loss it gets the shift with which the quantile covers its share.
    cv : int, splitter or iterable, optional
        By default, five shuffled folds, or one holdout where the table is large for the time.
        Those, and a number of folds, are stratified, and keep together any ``groups`` of `fit`
        and any copies of a row. Rows in time get three periods in their place.
    time : "auto", str or None, default="auto"
        The column of dates or numbers by which validation goes forward in time, so that the model
        and its estimate are for the period that follows. "auto" takes a column of dates by which
        the rows are sorted, unless there are ``groups``. None shuffles. A pandas index counts as
        a column.
    n_jobs : int, optional
        The fits to run at once, as in ``GridSearchCV``.
    ensemble : bool, default=True
        Predict with a blend of candidates, if they are of a kind that can be blended.
    keep_predictions : bool, default=False
        ``cv_predictions_`` is there after `fit` either way. True also keeps it, and the targets,
        in a pickle of the search.
    checkpoint : path, optional
        A directory in which each fit is recorded. The same search then carries on from there.
    random_state : int, RandomState or Generator, optional
        Seeds the splits and the search. The clock also decides, so results vary all the same.
    verbose : int, default=0
        1 shows a bar with the time, the best loss and the leading family; 2 also shows each fit.

    Attributes
    ----------
    kind_ : {"classifier", "regressor"}
        Without an `estimator`, the kind of `default_models` that it took.
    refit_rows_ : int
        The rows that ``best_estimator_`` was fitted on. Where there was no time for all of them,
        it is the model of a split, and a ``ConvergenceWarning`` says so.
    cv_results_, best_estimator_, best_params_, best_score_, ensemble_, ensemble_weights_, ...
        All those of `SDAROSearchCV`, ``cv_predictions_`` among them. A row that was fitted on a
        sample counts as ``pruned``, with its score in ``sample_test_score`` and its rows in
        ``sample_rows``.

    Examples
    --------
    >>> from sklearn.datasets import load_wine
    >>> from sklearn_sdaro import AutoSearchCV
    >>> X, y = load_wine(return_X_y=True)
    >>> search = AutoSearchCV(scoring="neg_log_loss", max_time=3).fit(X[::2], y[::2])
    >>> bool((search.predict(X[1::2]) == y[1::2]).mean() > 0.8)
    True
    """

    _parameter_constraints = SDAROSearchCV._parameter_constraints | {
        "estimator": [_compat.HasMethods("fit"), None],
        "max_time": [SECONDS],
        "ensemble": ["boolean"],
        "time": [str, Integral, None],
    }
    _read_setup = staticmethod(read_auto_setup)
    error_score = np.nan  # which scikit-learn's base class reads

    def __init__(
        self,
        estimator: Any = None,
        param_space: Spaces | str = "auto",
        *,
        max_time: float = 60,
        scoring: Any = None,
        cv: Any = None,
        time: str | int | None = "auto",
        n_jobs: int | None = None,
        ensemble: bool = True,
        keep_predictions: bool = False,
        checkpoint: str | os.PathLike[str] | None = None,
        random_state: RandomStateLike = None,
        verbose: int = 0,
    ) -> None:
        self.estimator = estimator
        self.param_space = param_space
        self.max_time = max_time
        self.scoring = scoring
        self.cv = cv
        self.time = time
        self.n_jobs = n_jobs
        self.ensemble = ensemble
        self.keep_predictions = keep_predictions
        self.checkpoint = checkpoint
        self.random_state = random_state
        self.verbose = verbose

    @property
    def refit(self) -> bool | str:
        """The first of several metrics, and otherwise True."""
        several = isinstance(self.scoring, list | tuple | dict) and self.scoring
        return next(iter(self.scoring)) if several else True

    def _fit(self, X: Any, y: Any, params: dict[str, Any]) -> None:
        if self.estimator is not None:
            return super()._fit(X, y, params)
        kind = kind_of_scoring(self.scoring) or kind_of_target(y)
        (search := copy(self)).estimator = default_models(kind)
        try:
            search._fit(X, y, params)
        finally:  # it keeps no unused family, so its pickle needs none of their libraries
            self.__dict__ = vars(search) | {"estimator": None, "kind_": kind}

    def _with_a_model(self) -> "AutoSearchCV":
        """Return a copy in which a default model stands for a missing estimator."""
        search = copy(self)
        if self.estimator is None:
            kind = getattr(self, "kind_", None) or kind_of_scoring(self.scoring)
            search.estimator = plainest_model(kind or "regressor")
        return search

    def _options(self) -> Options:
        own = {name: getattr(self, name) for name in AutoSearchCV._get_param_names()}
        own |= {"n_iter": None, "batch_size": 1, "repeatable": False, "pre_dispatch": "n_jobs"}
        time = own.pop("time")
        search = SDAROSearchCV(**own, refit=self.refit, early_stopping="auto")
        return replace(search._options(), on_time=True, time=time)

    def get_metadata_routing(self) -> Any:
        """Return the router of `SDAROSearchCV`, in which our own splits ask for ``groups``."""
        search = self._with_a_model()
        if makes_own_splits(self.cv):
            search.cv = GroupKFold()
        return SDAROSearchCV.get_metadata_routing(search)

    def _finish(self, run: SearchRun, task: _compat.CallbackNode) -> None:
        finish, best = run.finish, run.study.rows[self.best_index_]
        assert finish is not None
        among = finish.blendable() if run.builder else [t for t in run.study.rows if t.can_win]
        is_guided = bool(run.setup.fitting.scorer.guide)
        if is_guided and (leader := clear_leader(run, best, among)):
            best, among, self.best_index_ = leader, [leader], run.study.rows.index(leader)
            self.best_params_ = self.cv_results_["params"][self.best_index_]
        self.refit_rows_ = n_rows = run.setup.data.n_rows
        if finish.can_refit(best) or best.has_errors:
            self._refit(run, task)
        else:
            model, self.refit_rows_ = finish.split_model(best)
            self._adopt(model, 0.0)
            sampled = " No candidate had all of a split's rows, so best_score_ is NaN."
            warnings.warn(
                f"max_time={self.max_time:g} left no time to fit the best candidate on all "
                f"{n_rows:,} rows, so best_estimator_ is a model that saw {self.refit_rows_:,}."
                f"{sampled if best.sampled else ''} Allow more time to use them all.",
                ConvergenceWarning,
                stacklevel=2,
            )
        if run.builder:
            self._blend(run, among, finish.models)
        if finish.n_left_out:
            warnings.warn(
                f"max_time={self.max_time:g} left no time to fit {finish.n_left_out} of the "
                "blend's models again, so ensemble_ lacks them. A checkpoint holds no models, so "
                "allow a resumed search more time.",
                ConvergenceWarning,
                stacklevel=2,
            )
        weights = getattr(self, "ensemble_weights_", {self.best_index_: 1.0})
        (self._add_rule if is_guided else self._add_shift)(run, weights)

    def _add_shift(self, run: SearchRun, weights: dict[int, float]) -> None:
        """Correct the quantile of the model that predicts. The candidates stay as they are."""
        shift, gain = shift_for(run, weights)
        if shift:
            name = "ensemble_" if run.builder else "best_estimator_"
            setattr(self, name, shift.around(getattr(self, name)))
            self._findings = replace(self._findings, shift=shift, rule_optimism=-gain)

    def _add_rule(self, run: SearchRun, weights: dict[int, float]) -> None:
        """Give the models a decision rule, and show the leaders' scores under it."""
        rows, (rule, luck) = run.study.rows, rule_for(run, weights)
        self._findings = replace(self._findings, rule=rule, rule_optimism=luck)
        if rule:
            for name in {"best_estimator_", "ensemble_"} & vars(self).keys():
                setattr(self, name, rule.around(getattr(self, name)))
        self.cv_results_ = build_results(rows, run.study.objective.metrics, np.nan, False)
        self.best_score_ = self.cv_results_[f"mean_test_{run.judged_by}"][self.best_index_]

    def _assess(self, run: SearchRun) -> None:
        super()._assess(run)
        if doubt := doubt_about(self):
            warnings.warn(doubt, stacklevel=2)

    def __sklearn_tags__(self) -> Any:
        tags = SDAROSearchCV.__sklearn_tags__(search := self._with_a_model())
        tags.non_deterministic = True
        tags.target_tags.multi_output = get_tags(search.estimator).target_tags.multi_output
        if tags.regressor_tags:
            tags.regressor_tags.poor_score = True  # its score is a negated loss, and not R²
        return tags
