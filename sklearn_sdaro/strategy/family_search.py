"""A portfolio of settings first, and then a search in each family, on one budget."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy import ndarray

from sklearn_sdaro._records import Candidate
from sklearn_sdaro.space.cube import Setting
from sklearn_sdaro.strategy.base import Feedback, Request, SearchSpec, Strategy
from sklearn_sdaro.strategy.time_limits import OutOfTimeError

_FAIR_TRIAL = 3  # candidates, after which a family that is clearly behind loses its portfolio
_CLEARLY_BEHIND = 0.2  # a merit; it is that of twice the median candidate's gap to the best
_BLEND_MERIT = 3.0  # of a family that makes up the whole blend, beside 1 for the best score


class FamilySearch(Strategy):
    """Tries the spec's portfolio in order. Then each branch has a strategy of its own.

    The branches share the budget in proportion to their parameters and their merit. That falls with
    the gap from a family's best score to the best of all, and rises with its weight in the blend.
    A family that has had few candidates gets the benefit of the doubt.
    """

    def __init__(self, spec: SearchSpec, make: Callable[[SearchSpec], Strategy]) -> None:
        super().__init__(spec)
        self._families = [make(_part(spec, index)) for index in range(len(self.space.branches))]
        self._told: dict[Setting, Feedback] = {}
        self._weights = np.zeros(len(self._families))

    def expect(self, batch: Sequence[Candidate]) -> None:
        """Note a batch, in each family's strategy too."""
        super().expect(batch)
        for candidate in batch:
            self._families[candidate.setting.branch].expect([_inside(candidate)])

    def withdraw(self, candidate: Candidate) -> None:
        """Expect no score for a candidate."""
        super().withdraw(candidate)
        self._families[candidate.setting.branch].withdraw(_inside(candidate))

    def tell(self, batch: Sequence[Feedback]) -> None:
        """Pass scores on to their families."""
        super().tell(batch)
        for family, items in self._by_family(batch):
            family.tell(items)
        self._told.update((item.candidate.setting, item) for item in batch)

    def revise(self, items: Sequence[Feedback]) -> None:
        """Pass better estimates on."""
        for family, own in self._by_family(items):
            family.revise(own)
        self._told.update(
            (i.candidate.setting, i) for i in items if i.candidate.setting in self._told
        )

    def favour(self, weights: Mapping[Setting, float]) -> None:
        """Take in the blend of the candidates so far."""
        self._weights[:] = 0
        for setting, weight in weights.items():
            self._weights[setting.branch] += weight

    def _by_family(self, items: Sequence[Feedback]) -> Iterator[tuple[Strategy, list[Feedback]]]:
        for family in self._families:
            own = (i for i in items if self._families[i.candidate.setting.branch] is family)
            if inside := [replace(item, candidate=_inside(item.candidate)) for item in own]:
                yield family, inside

    def _foreseen(self, claim: Callable[[Setting], bool], given: int) -> Iterator[Setting]:
        return filter(claim, self.spec.portfolio if len(self._families) == 1 else ())

    def _propose(self, request: Request) -> Iterator[Candidate]:
        waiting = [*self._pending, *request.given]
        for setting in request.given:
            self._families[setting.branch].expect([_inside(Candidate(setting))])
        while candidate := self._next(request, waiting):
            waiting.append(candidate.setting)
            self._families[candidate.setting.branch].expect([_inside(candidate)])
            yield candidate

    @np.errstate(all="ignore")
    def _next(self, request: Request, waiting: list[Setting]) -> Candidate | None:
        counts, costs, merits = self._standings()
        behind = (counts >= _FAIR_TRIAL) & (merits < _CLEARLY_BEHIND)
        for setting in self.spec.portfolio:
            if not behind[setting.branch] and request.claim(setting):
                return Candidate(setting)
        pending = np.bincount([s.branch % len(counts) for s in waiting], minlength=len(counts))
        spent = (counts + pending + 1) * costs
        dims = np.array([max(family.space.dim, 1) for family in self._families])
        turns = spent / np.maximum(merits * dims / dims.max(), 1 / (1 + counts**2))
        for index in np.argsort(turns, kind="stable").tolist():
            if candidate := self._from_family(index, request):
                return candidate
        return None

    def _standings(self) -> tuple[ndarray, ndarray, ndarray]:
        """Return how many scores each family has, a candidate's mean cost in it, and its merit."""
        items, n = list(self._told.values()), len(self._families)
        owners = np.array([item.candidate.setting.branch % n for item in items], dtype=int)
        scores = np.array([item.score for item in items]) / 4  # quarters cannot overflow
        counts, finite = np.bincount(owners, minlength=n), np.isfinite(scores)
        gaps, nearest = scores[finite].max(initial=-math.inf) - scores[finite], np.full(n, math.inf)
        np.minimum.at(nearest, owners[finite], gaps)
        unit = np.median(gaps[gaps > 0]) if gaps.any() else 1.0
        merits = 1 / (1 + (nearest / unit) ** 2) + _BLEND_MERIT * self._weights
        # Otherwise a family that is very quick, or fails at once, would get most of the candidates.
        usual = np.median([item.cost for item in items]) if items else 1.0
        spent = np.bincount(owners, [item.cost for item in items], minlength=n)
        return counts, np.maximum(spent / np.maximum(counts, 1), usual), merits

    def _from_family(self, index: int, request: Request) -> Candidate | None:
        space, family = self.space, self._families[index]
        for setting in self.spec.portfolio:
            if setting.branch == index and request.claim(setting):
                return Candidate(setting)
        if costs := request.costs:
            whole = costs.guess
            costs = replace(
                costs, guess=lambda points: whole(space.embed(index, points)), refused=0
            )
            if not costs.allows_any(request.rng.random((16, family.space.dim))):
                request.costs.refused = max(request.costs.refused, 1)
                return None

        def claim(setting: Setting) -> bool:
            timely = costs is None or costs.admits(family.space.locate(setting))
            return timely and request.claim(replace(setting, branch=index))

        own = Request(1, request.progress, request.rng, claim, [], costs)
        with suppress(OutOfTimeError):  # another family may be quicker
            for candidate in family._propose(own):
                return replace(candidate, setting=replace(candidate.setting, branch=index))
        if request.costs and costs and costs.refused:
            request.costs.refused = max(request.costs.refused, 1)
        return None


def _part(spec: SearchSpec, index: int) -> SearchSpec:
    """Return the spec of one branch. The whole search asks the user's constraint."""
    columns = [at for (owner, _), at in spec.space.columns.items() if owner == index]
    quick = [place for place, at in enumerate(columns) if at in spec.quick_when_high]
    guide = [replace(setting, branch=0) for setting in spec.guide if setting.branch == index]
    return SearchSpec(spec.space.part(index), spec.seed + index, quick_when_high=quick, guide=guide)


def _inside(candidate: Candidate) -> Candidate:
    """Return a candidate as its own family's strategy knows it."""
    setting = candidate.setting
    return replace(candidate, setting=replace(setting, branch=-(setting.branch < 0)))
