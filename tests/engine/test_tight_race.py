"""A race whose ``max_time`` allows only a few fits."""

from itertools import chain, repeat

import numpy as np
import pytest

from sklearn_sdaro import load_checkpoint
from sklearn_sdaro.inspection import summarize
from tests.helpers import ROWS, Formula, bowl, tried, tuner
from tests.simulation import simulated


def raised_bowl(model):  # a loss near zero would make any noise large beside it
    return bowl(model) - 1


QUIET = Formula(raised_bowl, noise=1e-4)


def timed(max_time, model=QUIET, **options):
    return tuner(model, **{"n_iter": None, "cv": 5, "prune": True, "max_time": max_time} | options)


def race(max_time, model=QUIET, n_workers=1, seconds=lambda params: 1.0, **options):
    with simulated(n_workers, seconds) as workers:
        return timed(max_time, model, **options).fit(ROWS), workers.now


def ran(search):
    results = getattr(search, "cv_results_", search)
    return np.isfinite([results[f"split{i}_test_score"] for i in range(5)]).T


def reach(search, rows):
    return max(
        abs(v - 0.5) for params in search.cv_results_["params"][rows] for v in params.values()
    )


def test_all_candidates_meet_on_one_split_and_few_are_completed():
    search, _ = race(25)
    assert ran(search)[:, 0].all()
    assert len(ran(search)) > 3 * ran(search).all(axis=1).sum()


@pytest.mark.parametrize("options", [{"max_time": 400}, {"max_time": 45, "n_iter": 20}])
def test_a_limit_that_leaves_room_takes_the_splits_in_turn(options):
    search, _ = race(**{"n_iter": 60} | options)
    assert not ran(search)[:, 0].all()
    assert reach(search, slice(8)) > 0.3


def test_the_start_is_near_the_centre():
    for seed in range(4):
        assert reach(race(25, random_state=seed)[0], slice(2)) <= 0.175


@pytest.mark.filterwarnings("ignore")
def test_a_first_candidate_that_fails_at_once_does_not_make_the_time_look_long():
    def fails_at_the_centre(model):
        if model.a == model.b == 0.5:
            raise ValueError("no")

    model = Formula(noise=1e-4, on_fit=fails_at_the_centre)
    search, _ = race(25, model, seconds=lambda p: 1e-3 if p["a"] == p["b"] == 0.5 else 1.0)
    assert ran(search)[1:].all(axis=0).any()


@pytest.mark.parametrize("n_workers", [1, 2, 4, 16])
def test_the_leader_wins_and_the_search_ends_within_a_fit_of_the_limit(n_workers):
    for seed in range(4):
        search, ended = race(
            12, n_workers=n_workers, seconds=lambda p: 0.5 + p["b"], random_state=seed
        )
        truth = [
            Formula(raised_bowl, **params).score([[0]]) for params in search.cv_results_["params"]
        ]
        assert search.stop_reason_ == "max_time"
        assert search.best_score_ > np.sort(truth)[-1 - n_workers] - 1e-3
        assert 9 < ended < 13.5


@pytest.mark.parametrize("quick_fits", [10, 14, 17, 19])
def test_a_slow_spell_at_the_end_still_leaves_a_good_winner_on_time(quick_fits):
    for seed in range(4):
        seconds = chain([1] * quick_fits, repeat(1.5))
        search, ended = race(25, seconds=lambda _, s=seconds: next(s), random_state=seed)
        first = search.cv_results_["split0_test_score"]
        assert first[search.best_index_] > first.max() - 0.02
        assert ended <= 25 + 1.5


@pytest.mark.parametrize("prune", [False, True])
@pytest.mark.parametrize("n_iter", [None, 60])
def test_in_a_repeatable_search_the_time_decides_only_the_end(prune, n_iter):
    options = {"repeatable": True, "n_iter": n_iter, "prune": prune}
    short, long = (race(limit, **options)[0].cv_results_["params"] for limit in (90, 200))
    assert short[:16] == long[:16]


def interrupted(at_fit, max_time, noise=1e-4, **options):
    fits = []

    def interrupt(model):
        fits.append(1)
        if len(fits) == at_fit:
            raise KeyboardInterrupt

    search = timed(max_time, Formula(raised_bowl, noise=noise, on_fit=interrupt), **options)
    with simulated(1, lambda params: 1.0), pytest.raises(KeyboardInterrupt):
        search.fit(ROWS)
    return search


def test_ctrl_c_before_any_candidate_is_complete_keeps_the_rows_and_names_no_winner(tmp_path):
    search = interrupted(7, 30, checkpoint=tmp_path)
    assert ran(search).sum() == ran(load_checkpoint(tmp_path)).sum() == 6
    assert not hasattr(search, "best_params_")
    results = search.cv_results_
    assert results["rank_test_score"].argmin() == results["split0_test_score"].argmax()
    assert "None has a score on every split yet." in summarize(search)


def test_well_before_the_end_ctrl_c_has_a_winner():
    search = interrupted(75, 110)
    assert ran(search)[:, 0].all()
    assert ran(search)[search.best_index_].all()


def test_cheap_fits_are_preferred_but_not_for_being_cheaper_still():
    def seconds(params):  # under a limit of 25, every b below 0.45 is cheap
        return min(1, 1e-8 ** (1 - 2 * params["b"]))

    model = Formula(lambda m: -abs(m.a - 0.3), noise=1e-4)
    for seed in range(3):
        search, _ = race(25, model, seconds=seconds, n_iter=25, random_state=seed)
        assert 0.1 < np.median(tried(search, "b")[4:20]) < 0.45


def test_a_best_in_a_corner_is_reached_with_its_choice():
    space = {"a": (0.0, 1.0), "b": (0.0, 1.0), "c": ["x", "y", "z"]}
    model = Formula(lambda m: m.a - m.b + (m.c == "z"), noise=1e-4)
    for seed in range(3):
        search, _ = race(30, model, space=space, random_state=seed)
        assert search.best_params_ == pytest.approx({"a": 1, "b": 0, "c": "z"})
