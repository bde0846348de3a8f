"""One fit on a split, and the smaller models that it contains."""

import time
from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import replace
from typing import Any

from sklearn_sdaro._copies import copied, own_copy
from sklearn_sdaro._interrupts import interruptible
from sklearn_sdaro._records import Fault, Fit, Split, SplitModel
from sklearn_sdaro.estimators.curves import GrowingCurve
from sklearn_sdaro.estimators.families import family_of
from sklearn_sdaro.estimators.parameters import configured
from sklearn_sdaro.estimators.unwrapped import Unwrapped
from sklearn_sdaro.estimators.wrappers import innermost_fitted
from sklearn_sdaro.fitting.data import Data
from sklearn_sdaro.fitting.kept_predictions import predicted
from sklearn_sdaro.fitting.prefixes import Prefix, prefix_of, remainder
from sklearn_sdaro.fitting.round_scorer import RoundScorer
from sklearn_sdaro.fitting.setup import FitSetup
from sklearn_sdaro.fitting.shares import Share
from sklearn_sdaro.scoring.outputs import Outputs
from sklearn_sdaro.workers.packed import packed_size


class Path:
    """A candidate's fit on a split, from the data or from a pipeline's stored leading steps.

    Where the sizes that are wanted are known, `fit` grows the largest, and `answers` cuts that to
    each. Where the scores are to decide the size, `follow` scores a booster as it grows.
    """

    def __init__(
        self,
        setup: FitSetup,
        params: dict[str, Any],
        start: Data | Prefix,
        split: Split,
        clock: Callable[[], float] = time.perf_counter,
    ) -> None:
        self._setup, self._clock = setup, clock
        self.model, self._started = configured(setup.estimator, params), clock()
        self._prefix = prefix = prefix_of(setup, self.model, start, split)
        rest, fit_params = remainder(self.model, prefix)
        self.rest = Unwrapped(rest, prefix.X_fit, prefix.y_fit, fit_params)  # what is left to fit

    @property
    def elapsed(self) -> float:
        """The seconds since it started."""
        return self._clock() - self._started

    def fit(self) -> None:
        """Give the model an ordinary fit."""
        fit_model(self.rest.model, self.rest.X, self.rest.y, self.rest.params)
        self._adopt(self.rest.model)

    def follow(self, curve: GrowingCurve) -> Fit:
        """Grow a booster while its curve calls for more. Raise unless the model bears that out."""
        scorer = RoundScorer(self._setup, self.model, self.rest, self._prefix, curve)
        self._adopt(scorer.grow())
        predictions = scorer.checked_against(self.model)
        return replace(curve.as_fit(), predictions=predictions, model=self._kept(self.model, True))

    def answer(self) -> Fit:
        """Score the model as it was fitted."""
        return replace(self._scored(self._prefix.to_score), model=self._kept(self.model))

    def answers(self, shares: Sequence[Share]) -> list[Fit | None]:
        """Make the model each of some shares, the largest first. None needs a fit of its own."""
        inner, most, rows = innermost_fitted(self.model), shares[0].size, self._prefix.to_score
        nesting, fits = family_of(inner).nesting if most else None, list[Fit | None]()
        held = [not nesting or s.size == most or nesting.contains(inner, s.size) for s in shares]
        for share, is_held in zip(shares, held, strict=True):
            if not is_held:
                fits.append(None)
                continue
            if nesting and (share.size < most or not nesting.grows):
                nesting.cut(inner, share.size)
            if share.own:
                inner.set_params(**share.own)
            fit = self._scored(replace(rows, train=copied(rows.train), test=copied(rows.test)))
            if nesting and nesting.grows:
                fit = replace(fit, fit_time=fit.fit_time * share.size / most)
            elif nesting and fits and fits[0]:  # the first has waited for the query
                fit = replace(fit, score_time=max(fit.score_time, fits[0].score_time))
            model = self._kept(deepcopy(self.model)) if self._setup.models else None
            fits.append(None if fit.error else replace(fit, model=model))
        return fits

    def _adopt(self, rest: Any) -> None:
        prefix, self._fit_time = self._prefix, self.elapsed
        self.model = prefix.to_score.model(self.model, rest) if prefix.depth else rest

    def _scored(self, rows: Any) -> Fit:
        setup, model, targets, before = self._setup, self.model, self._prefix.targets, self.elapsed
        outputs, y = Outputs.of(model, rows.test), targets.y_test
        kept = predicted(model, rows.test, targets.y_train, outputs) if setup.predictions else None
        score, on_error = setup.scorer.score, setup.error_score
        test, train = score(model, rows.test, y, targets.test_score_params, outputs, on_error), None
        times = self._fit_time, self.elapsed - before
        if setup.train_scores:
            outputs, y = Outputs.of(model, rows.train), targets.y_train
            train = score(model, rows.train, y, targets.train_score_params, outputs, on_error)
        error = test.error or (train.error if train else None)
        scores = test.scores, train.scores if train else None
        return Fit(*scores, *times, error, Fault.SCORE if error else None, predictions=kept)

    def _kept(self, model: Any, uncut: bool = False) -> SplitModel | None:
        return SplitModel(model, packed_size(model) or 0, uncut) if self._setup.models else None


def fit_model(estimator: Any, X: Any, y: Any, params: dict[str, Any]) -> None:
    """Call ``fit``, without a ``y`` of None, for which some estimators have no argument."""
    with interruptible():
        estimator.fit(*([X] if y is None else [X, y]), **own_copy(params))
