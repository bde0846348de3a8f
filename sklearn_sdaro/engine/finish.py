"""The final models of a search whose ``max_time`` covers them: which are wanted, and their time."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from sklearn_sdaro._records import Trial
from sklearn_sdaro.engine.policy import Context
from sklearn_sdaro.ensemble.builder import Builder
from sklearn_sdaro.ensemble.members import FinalFits, Part
from sklearn_sdaro.estimators.wrappers import has_default_models
from sklearn_sdaro.scoring.outputs import ShortcutError
from sklearn_sdaro.space.cube import Setting

# The first four are shares of max_time.
_FOR_REFITS = 1 / 3  # python -m benchmarks auto.develop --size large
_SPARE = 0.01  # for putting the results together
_FOR_RULE = 0.04  # for choosing a decision rule, which takes at most a second
_LATE = 0.05  # by which a final fit may be expected to pass the limit
_REVIEW = 1.25  # the factor by which the complete rows grow, before the blend is chosen afresh
_FEWEST_TO_AVERAGE = 3  # splits


class TimedFinish:
    """Refits the best candidate if there is time, and gets the models of the blend.

    Those are the splits' own models, if there are several and all saw about as many rows.
    Otherwise each member is refitted while there is time, and else has its largest split's model.
    Where the splits go forward in time that model lacks the latest rows, so it is left out.
    """

    def __init__(self, context: Context, final: FinalFits, builder: Builder | None) -> None:
        self._study, self._budget, self._costs = context.study, context.budget, context.ledger.costs
        self._final, self._builder = final, builder
        self._limit, samples = context.budget.max_time or 0.0, final.samples
        sizes = [len(split.train) for split in samples.splits]
        self._forward = samples.in_time_order
        alike = min(sizes) > 0.75 * max(sizes) and not self._forward
        self._averages = alike and len(sizes) >= _FEWEST_TO_AVERAGE
        self._weights: dict[Trial, float] = {}
        self._n_reviewed, self._choosing = 0, 0.0  # the rows then, and the seconds that it took
        self.has_default_models = has_default_models(final.setup.estimator)
        self.n_left_out = 0  # models of the blend, for which there was no time

    def outlook(self) -> tuple[float, Mapping[Setting, float]]:
        """Return the seconds that finishing would take now, and the weights of the blend."""
        study, n_rows = self._study, sum(trial.can_win for trial in self._study.rows)
        due = n_rows > _REVIEW * self._n_reviewed and self._budget.left > self._choosing
        if self._builder and due:
            started, self._n_reviewed = self._budget.clock(), n_rows
            with suppress(ShortcutError):  # the finish itself reports it
                chosen = self._builder.choose(self._predicted(), study.objective.name).members
                self._weights = {trial: member.weight for trial, member in chosen.items()}
            self._choosing = self._budget.clock() - started
        wanted = [*filter(None, [study.best]), *self._weights]
        self._final.store.wanted = wanted
        seconds = self._choosing * (n_rows + 1) / max(self._n_reviewed, 1) + _SPARE * self._limit
        refits = [(trial, None) for trial in wanted[: 1 if self._averages else None]]
        seconds += min(_FOR_RULE * self._limit, 1) if self._final.setup.scorer.guide else 0
        parts = {*self._within(refits, _FOR_REFITS * self._limit), *refits[: self._forward]}
        # A resumed search has none of the splits' models.
        for trial in () if self._forward else wanted:
            needed = self._averages and trial in self._weights
            parts.update(self._of_splits(trial) if needed or (trial, None) not in parts else ())
        weights = {trial.setting: weight for trial, weight in self._weights.items()}
        return seconds + sum(map(self._seconds, parts)), weights

    def nbytes(self, trial: Trial) -> int:
        """Return the size of a trial's trees, if it is a default booster, whose size we limit."""
        return self._final.store.of_trees(trial) * self.has_default_models

    def can_refit(self, best: Trial) -> bool:
        """Whether there is time to fit the best candidate on all the rows."""
        return not best.sampled and bool(self._within([(best, None)], self._left - self._choosing))

    def split_model(self, trial: Trial) -> tuple[Any, int]:
        """Return a model of the latest rows or the largest split, and how many rows it saw."""
        samples, sample = self._final.samples, trial.setting.sample
        if sample and (latest := self._final.get(self._within([(trial, None)], self._left))):
            return latest[trial, None], len(samples.latest(sample))
        (model,) = self._final.get([(trial, samples.largest)]).values()
        return model, len(samples.split(samples.largest, trial.setting.sample).train)

    def blendable(self) -> list[Trial]:
        """Return the rows that have their predictions, and their models or time kept for those."""
        largest, final = self._final.samples.largest, self._final
        if not self._n_reviewed:  # no time has been kept for any
            return self._predicted()
        return [t for t in self._predicted() if t in final.store.wanted or final.has((t, largest))]

    def models(self, members: Sequence[Trial]) -> dict[Part, Any]:
        """Return the members' models, heaviest first, as far as there is time for any fits."""
        final, found = self._final, dict[Part, Any]()
        parts = (part for trial in members for part in self._of_splits(trial))
        if self._averages and all(map(final.has, parts)):
            return final.of_splits(members)
        if self._forward:
            return final.get(self._within([(trial, None) for trial in members], self._left))
        for trial in members:
            refit = [] if self._averages else self._within([(trial, None)], self._left)
            found |= final.get(refit) or final.get(self._within(self._of_splits(trial), self._left))
        counts = Counter(trial for trial, _ in found)
        self.n_left_out = sum(len(self._of_splits(trial)) - counts[trial] for trial in members)
        return found

    @property
    def _left(self) -> float:
        return (1 + _LATE) * self._limit - self._budget.elapsed

    def _predicted(self) -> list[Trial]:
        store = self._builder.store if self._builder else None
        leaders = store.leaders(self._study.rows) if store else []
        return [t for t in leaders if store and len(store.predictions(t)) == t.n_splits]

    def _of_splits(self, trial: Trial) -> list[Part]:
        splits = range(trial.n_splits) if self._averages else [self._final.samples.largest]
        return [(trial, split) for split in splits]

    def _within(self, parts: Sequence[Part], seconds: float) -> list[Part]:
        """Return those of some models, in order, that are there or can be fitted in the time."""
        found = []
        for trial, split in dict.fromkeys(parts):
            cost = self._seconds((trial, split))
            possible = split is not None or self._forward or not trial.sampled
            if possible and (cost == 0 or cost <= seconds):
                found.append((trial, split))
                seconds -= cost
        return found

    def _seconds(self, part: Part) -> float:
        """Return the time that getting a model will take, from that of the same fit on a split."""
        (trial, split), samples = part, self._final.samples
        if self._final.has(part):
            return 0.0
        if split is not None:
            return self._costs.seconds_again(trial, split, None)
        n_rows = trial.setting.sample or self._final.data.n_rows
        return self._costs.seconds_again(trial, samples.largest, n_rows)
