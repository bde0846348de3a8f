"""A race whose ``max_time`` allows only a few fits."""

from itertools import chain, repeat

import numpy as np
import pytest

from benchmarks.simulation import simulated
from sklearn_sdaro import load_checkpoint
from sklearn_sdaro.inspection import summarize
from tests.helpers import ROWS, Formula, bowl, tried, tuner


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


def test_all_candidates_meet_on_one_split_and_only_the_leader_is_completed():
    search, _ = race(25)
    assert ran(search)[:, 0].all()
    assert ran(search).sum(axis=1).tolist().count(5) == 1
    assert ran(search).sum(axis=1).tolist().count(2) == 2  # these measure the noise
    assert len(ran(search)) >= 18


def test_once_one_split_has_told_what_it_can_the_noise_sets_the_depth():
    def further_splits(n_fits, noise):
        searches = (interrupted(n_fits + 1, 60, noise, random_state=seed) for seed in range(4))
        return np.mean([ran(search)[:, 1:].sum() for search in searches])

    assert further_splits(9, noise=0.1) == 0
    assert further_splits(30, noise=0.1) >= 7
    assert 2 <= further_splits(30, noise=1e-4) <= 4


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
    assert ran(search)[1:, 0].all()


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


@pytest.mark.parametrize("at_the_end", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_a_slow_spell_does_not_swap_the_leader_for_a_quick_poor_one(seed, at_the_end, monkeypatch):
    if at_the_end:  # no second split until then
        monkeypatch.setattr("sklearn_sdaro.search.race._ENOUGH", 99)
    started = []

    def seconds(params):  # better models are slower, and all are once a second split has begun
        started.append(repr(params))
        return 0.05 * 40 ** params["a"] * (1 if len(set(started)) == len(started) else 2)

    model = Formula(lambda m: m.a - abs(m.b - 0.3), noise=1e-4)
    search, ended = race(20, model, seconds=seconds, random_state=seed)
    assert search.best_index_ == search.cv_results_["split0_test_score"].argmax()
    assert ran(search).all(axis=1).sum() == 1
    assert ended < 20 + 4 * 2 + 1  # what the four slow fits add


@pytest.mark.parametrize("quick_fits", [14, 17, 19])
def test_nor_for_one_that_got_its_second_split_to_measure_the_noise(quick_fits):
    for seed in range(4):
        seconds = chain([1] * quick_fits, repeat(2))
        search, ended = race(25, seconds=lambda _, s=seconds: next(s), random_state=seed)
        first = search.cv_results_["split0_test_score"]
        assert first[search.best_index_] > first.max() - 2e-3
        assert ended <= 25 + 4


def test_a_repeatable_search_is_the_same_however_tight_the_time():
    short, long = (race(limit, repeatable=True, n_iter=99)[0] for limit in (30, 3000))
    assert short.cv_results_["params"][:8] == long.cv_results_["params"][:8]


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
    search = interrupted(15, 30, checkpoint=tmp_path)
    assert ran(search).sum() == ran(load_checkpoint(tmp_path)).sum() == 14
    assert not hasattr(search, "best_params_")
    results = search.cv_results_
    assert results["rank_test_score"].argmin() == results["split0_test_score"].argmax()
    assert "None has a score on every split yet." in summarize(search)


def test_after_ten_fits_for_each_split_ctrl_c_has_a_winner():
    search = interrupted(60, 100)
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
