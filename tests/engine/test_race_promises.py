"""What any search keeps, on a simulated clock, whatever its costs, failures and workers."""

import warnings
import zlib
from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sklearn_sdaro import SDAROSearchCV
from tests.helpers import PLANE, ROWS
from tests.simulation import Anything, simulated

NOISE = 0.003
CLEARLY = 0.05  # a difference in true score that no noise explains
MOST_FITS = 20_000  # a search that starts as many is taken never to end


@dataclass(frozen=True)
class World:
    """Times are in fits of the middle of the space, on the largest split."""

    seed: int
    n_workers: int
    n_splits: int
    growing_splits: bool
    cost_range: float  # the factor between the quickest and the slowest candidate
    warm_up: float  # added to each worker's first fit
    slowdown: float  # during one spell
    spell: float  # when it starts, as a share of the time
    failing: float  # the share of the space in which fits fail
    dead_split: bool
    error_score: float
    max_time: float

    def truth(self, params):
        return 3 - (params["a"] - 0.7) ** 2 - (params["b"] - 0.3) ** 2

    def seconds(self, params, split):
        share = (split + 1) / self.n_splits if self.growing_splits else 1
        return share * self.cost_range ** (params["a"] - 0.5)

    def search(self, **options):
        """Return the fitted search, its simulation, and the end of each fit by row and split."""
        sizes = np.arange(1, self.n_splits + 1) if self.growing_splits else [1] * self.n_splits
        cv = [(np.arange(3 * size), np.array([split])) for split, size in enumerate(sizes)]
        ends = {}

        def outcome(params, split):
            split = int(split.test[0])
            assert clock.n_started < MOST_FITS
            slow = 0 <= clock.now / self.max_time - self.spell < 0.2
            clock.sleep(self.warm_up * (clock.n_started < self.n_workers))
            clock.sleep(self.seconds(params, split) * (self.slowdown if slow else 1))
            ends[repr(params), split] = clock.now
            if params["b"] > 1 - self.failing or (
                self.dead_split and split == self.seed % self.n_splits
            ):
                raise ValueError("no")
            luck = np.random.default_rng([zlib.crc32(repr(params).encode()), split]).normal()
            return self.truth(params) + split / 3 + NOISE * luck

        options = {"n_iter": None, "max_time": self.max_time, "prune": True} | options
        options["surrogate"] = "gp" if self.seed % 4 == 1 else None  # which takes far less time
        search = SDAROSearchCV(
            Anything(),
            PLANE,
            cv=cv,
            refit=False,
            error_score=self.error_score,
            random_state=self.seed,
            **options,
        )
        with simulated(self.n_workers, outcome=outcome) as clock, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            with nullcontext() if self.can_be_won else pytest.raises(ValueError, match="no best"):
                search.fit(ROWS)
        return search, clock, ends

    @property
    def can_be_won(self):
        return not (self.dead_split and np.isnan(self.error_score))


@st.composite
def worlds(draw):
    n_workers = draw(st.sampled_from([1, 1, 2, 3, 8, 64]))
    return World(
        seed=draw(st.integers(0, 10**6)),
        n_workers=n_workers,
        n_splits=draw(st.sampled_from([2, 3, 5, 8])),
        growing_splits=draw(st.booleans()),
        cost_range=draw(st.sampled_from([1, 4, 20])),
        warm_up=draw(st.sampled_from([0, 0, 3])),
        slowdown=draw(st.sampled_from([1, 1.5, 2])),
        spell=draw(st.floats(0, 0.9)),
        failing=draw(st.sampled_from([0, 0, 0.3])),
        dead_split=draw(st.sampled_from([False, False, False, True])),
        error_score=draw(st.sampled_from([np.nan, 0.0])),
        max_time=draw(st.floats(2, 150)) / n_workers**0.8 + 1,
    )


def check_the_time(world, prune):
    search, clock, ends = world.search(prune=prune)
    assert clock.now >= 0.8 * world.max_time
    if clock.now > world.max_time + clock.longest_fit:  # only to complete a first winner
        complete = np.isfinite(search.cv_results_["mean_test_score"])
        for params in np.array(search.cv_results_["params"])[complete]:
            assert max(ends[repr(params), s] for s in range(world.n_splits)) > world.max_time
        # With time for the slowest candidate twice over, a winner could have been completed.
        waves = np.ceil(world.n_splits / world.n_workers) * world.slowdown * world.cost_range**0.5
        assert world.max_time < 2 * waves + world.warm_up + 4 * world.slowdown * (
            world.failing or world.dead_split
        )
    return search, ends


@settings(max_examples=80)
@given(worlds())
def test_a_race_uses_its_time_ends_within_a_fit_and_completes_what_is_clearly_best(world):
    search, ends = check_the_time(world, prune=True)
    if not world.can_be_won:
        return
    results = search.cv_results_
    assert not results["pruned"][search.best_index_]
    for params in np.array(results["params"])[results["pruned"]]:
        ran = {s: ends[repr(params), s] for s in range(world.n_splits) if (repr(params), s) in ends}
        better = world.truth(params) > world.truth(search.best_params_) + CLEARLY
        if better and params["b"] <= 1 - world.failing:
            # From its last result, even at the slowest, the time did not reach to its last start.
            left = [world.seconds(params, s) for s in range(world.n_splits) if s not in ran]
            waves = np.ceil(len(left) / world.n_workers) + (world.n_workers > 1) + world.dead_split
            assert max(ran.values()) + waves * max(left) * world.slowdown > world.max_time


@settings(max_examples=30)
@given(worlds())
def test_a_plain_search_uses_its_time_and_ends_within_a_fit(world):
    check_the_time(world, prune=False)


@settings(max_examples=30)
@given(worlds(), st.booleans(), st.booleans())
def test_patience_alone_ends_any_search(world, prune, repeatable):
    options = {"max_time": None, "patience": 4, "prune": prune, "repeatable": repeatable}
    search, _, _ = world.search(**options)
    assert search.stop_reason_ == "patience"
    assert np.isfinite(getattr(search, "best_score_", np.nan)) == world.can_be_won
