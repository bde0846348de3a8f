"""From a search's rows to its ensemble."""

import time
import warnings
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline
from sklearn.utils import get_tags

from sklearn_sdaro import _compat
from sklearn_sdaro._copies import copied, was_changed
from sklearn_sdaro._records import Layout, Split, Trial
from sklearn_sdaro.ensemble.assembly import Member, assemble
from sklearn_sdaro.ensemble.blend_scorer import BlendScorer, SplitScorer
from sklearn_sdaro.ensemble.blends import Candidates, Form, alike
from sklearn_sdaro.ensemble.economy import price_of, worth_keeping
from sklearn_sdaro.ensemble.members import FinalFits, Part
from sklearn_sdaro.ensemble.prediction_store import PredictionStore
from sklearn_sdaro.ensemble.requirements import has_several_columns
from sklearn_sdaro.ensemble.selection import is_harmless, select
from sklearn_sdaro.estimators.parameters import configured
from sklearn_sdaro.estimators.wrappers import chosen_model, narrowed, thinned
from sklearn_sdaro.fitting.fit import score_on
from sklearn_sdaro.fitting.setup import Setup
from sklearn_sdaro.scoring.outputs import ShortcutError

_TRIED_ROWS = 1000


@dataclass(frozen=True)
class Ensemble:
    """A fitted blend, each member's weight by its row, and the seconds that building took."""

    model: Any
    weights: dict[int, float]
    seconds: float


@dataclass(frozen=True)
class Choice:
    """A blend's members, heaviest first and without models; none if blending does harm."""

    form: Form
    members: dict[Trial, Member]
    is_exact: bool  # whether the search's own metric chose them
    blends: BlendScorer  # of the ``leaders``
    leaders: list[Trial]


class Builder:
    """The maker of a search's ensemble, from the predictions in a ``store``.

    With a ``clock``, by which it times the members, it keeps only those that are worth their cost.
    """

    def __init__(
        self, setup: Setup, store: PredictionStore, final: FinalFits, classifier: bool, clock: Any
    ) -> None:
        self._setup, self.store, self._final = setup, store, final
        self._splits, self._several = final.samples.splits, has_several_columns(setup.data.y)
        self._classifier, self._clock = classifier, clock

    def build(
        self,
        rows: list[Trial],
        among: list[Trial],
        key: str,
        best: tuple[int, Any],
        get_models: Callable[[list[Trial]], dict[Part, Any]],
    ) -> Ensemble:
        """Choose members ``among`` some rows, and get their models. ``best`` is a row's refit."""
        started = time.time()
        try:
            choice = self.choose(among, key)
            models = self._with_all_classes(get_models(list(choice.members)))
            models = self._lean(choice, models, key) if self._clock and models else models
            if models and (
                choice.is_exact or self._passes_as_a_real_model(choice, key, rows[best[0]])
            ):
                model, weights = self._assembled(choice, models, rows)
                return Ensemble(model, weights, time.time() - started)
        except ShortcutError as error:
            warnings.warn(
                f"ensemble_ is the best candidate alone, as it cannot be blended: {error}.",
                stacklevel=2,
            )
        return Ensemble(best[1], {best[0]: 1.0}, time.time() - started)

    @np.errstate(all="ignore")
    def choose(self, trials: list[Trial], key: str) -> Choice:
        """Choose the members by a metric, or by squared error if that is opaque."""
        leaders, pool, traits = self._pool(trials)
        fitting, scorers = self._setup.fitting, []
        model = configured(fitting.estimator, leaders[0].params)
        for form, targets in zip(
            pool.forms, map(self._setup.data.targets, self._splits), strict=True
        ):
            metric = fitting.scorer.metric(key, model, targets.test_score_params)
            scorers.append(SplitScorer(metric, form, targets.y_test, form.classes(targets.y_train)))
        blends = BlendScorer(pool, scorers)
        scores = np.array([[t.scores[s] for s in range(t.n_splits)] for t in leaders])
        weights = select(blends, scores if blends.is_exact else blends.scores(np.eye(len(pool))))
        weights = np.zeros(len(pool)) if weights is None else weights
        members = {
            leaders[i]: Member(float(weights[i]), float(pool.scales[i]), *traits[i])
            for i in np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]
        }
        return Choice(pool.forms[0], members, blends.is_exact, blends, leaders)

    def _lean(self, choice: Choice, models: dict[Part, Any], key: str) -> dict[Part, Any]:
        """Keep the members that pay their way. A forest's splits share the trees of one."""
        counts, setup = Counter(trial for trial, _ in models), self._setup
        models = {part: thinned(model, counts[part[0]]) for part, model in models.items()}
        if len(counts) == 1 or get_tags(setup.fitting.estimator).input_tags.pairwise:
            return models
        weights, prices = np.zeros((2, len(choice.leaders)))
        for trial in counts:
            own, place = (
                [m for (t, _), m in models.items() if t is trial],
                choice.leaders.index(trial),
            )
            weights[place] = choice.members[trial].weight
            prices[place] = price_of(own, setup.data, self._clock)
        perfect = setup.fitting.scorer.metric(key, own[0]).ceiling or 0.0
        kept = worth_keeping(choice.blends, weights, prices, perfect)
        return {part: m for part, m in models.items() if kept[choice.leaders.index(part[0])]}

    def _assembled(
        self, choice: Choice, models: dict[Part, Any], rows: list[Trial], split: Split | None = None
    ) -> tuple[Any, dict[int, float]]:
        """Return the blend of some models, and each candidate's weight by its place in ``rows``."""
        chosen, counts = choice.members, Counter(trial for trial, _ in models)
        total = sum(chosen[trial].weight for trial in counts)
        members = [
            replace(
                chosen[trial],
                name=f"candidate_{rows.index(trial)}" + f"_split_{n}" * (n is not None),
                unfitted=narrowed(configured(self._setup.fitting.estimator, trial.params)),
                weight=chosen[trial].weight / total / counts[trial],
                in_place=chosen[trial].in_place or self._steps_work_in_place(model),
                model=narrowed(model),
            )
            for (trial, n), model in models.items()
        ]
        weights = {rows.index(trial): chosen[trial].weight / total for trial in counts}
        data = self._setup.data
        if split:
            X, y = data.features(members[0].model, split)[0], data.targets(split).y_train
            data = replace(data, X=X, y=y)
        return assemble(choice.form, members, data), weights

    def _passes_as_a_real_model(self, choice: Choice, key: str, best: Trial) -> bool:
        """Have an opaque scorer judge real blends of the splits' models, beside the best row."""
        final, members, scores = self._final, list(choice.members), list[float]()
        every = range(len(self._splits))
        numbers = [n for n in every if all(final.has((t, n)) for t in members)] or list(every)
        for number in numbers:
            if not (models := final.get([(trial, number) for trial in members])):
                return False
            (part, model), *_ = models.items()
            blend_of = partial(self._assembled, choice, rows=members, split=self._splits[number])
            score = partial(score_on, self._setup, self._splits[number], key)
            if not scores and not np.isclose(score(blend_of({part: model})[0]), score(model)):
                raise ShortcutError(
                    "its score does not follow from its predictions. Name the metric in scoring, "
                    "or write it with make_scorer"
                )
            scores.append(score(blend_of(models)[0]))
        return is_harmless(float(np.mean(scores)), np.array([best.scores[n] for n in numbers]))

    def _pool(
        self, trials: list[Trial]
    ) -> tuple[list[Trial], Candidates, list[tuple[Layout, bool]]]:
        """Return the leaders that go with the best, their predictions, and how they predict."""
        blend, usable = alike(self.store.of_leaders(trials), len(self._splits), self._classifier)
        traits = [(parts[0].layout, any(p.in_place for p in parts)) for parts in usable.values()]
        return list(usable), Candidates.of(blend, self._several, list(usable.values())), traits

    def _with_all_classes(self, models: dict[Part, Any]) -> dict[Part, Any]:
        """Leave out the models of splits whose training rows lack a class."""
        if not self._classifier or self._several or not models:
            return models
        most = max((model.classes_ for model in models.values()), key=len)
        return {part: m for part, m in models.items() if np.array_equal(m.classes_, most)}

    def _steps_work_in_place(self, model: Any) -> bool:
        """Try a pipeline's leading steps, which a split's fit does not see if they are reused."""
        X, model = self._setup.data.X, chosen_model(model)
        if not isinstance(model, Pipeline) or len(model) == 1:
            return False
        rows = _compat.take_rows(X, np.arange(min(_compat.count_rows(X), _TRIED_ROWS)))
        with suppress(Exception):  # in the user's steps
            model[:-1].transform(tried := copied(rows))
            return was_changed(tried, rows)
        return True
