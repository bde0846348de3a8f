import numpy as np
import pytest

from sklearn_sdaro import load_checkpoint
from sklearn_sdaro.engine.estimates import krige
from sklearn_sdaro.strategy import screened
from tests.helpers import ROWS, Formula, assert_same_results, fails_above_a_third, tune, tuner
from tests.simulation import simulated

NOISY = Formula(noise=0.01)


def pruned(model=NOISY, **options):
    return tune(model, **{"n_iter": 40, "cv": 5, "prune": True} | options)


def test_pruned_rows_are_marked_lack_splits_and_rank_below_complete_ones():
    search = pruned()
    results, cut = search.cv_results_, search.cv_results_["pruned"]
    splits = np.array([results[f"split{i}_test_score"] for i in range(5)])
    assert (np.isnan(splits).any(axis=0) == cut).all()
    assert np.isnan(results["mean_test_score"][cut]).all()
    assert np.isfinite(splits).sum() == search.n_fits_ < 0.7 * 200
    assert results["rank_test_score"][cut].min() > results["rank_test_score"][~cut].max()
    assert search.best_score_ > -0.01


@pytest.mark.parametrize("pick", [np.argmax, np.argmin])
def test_a_callable_refit_cannot_pick_a_pruned_row(pick):
    search = pruned(refit=lambda results: int(pick(results["mean_test_score"])))
    scores = search.cv_results_["mean_test_score"]
    assert scores[search.best_index_] == (np.nanmax if pick is np.argmax else np.nanmin)(scores)


def test_hard_splits_do_not_condemn_a_better_candidate():
    def steadily_better(model, X):
        return model.a + 100 * X[0, 0]

    search = pruned(space={"a": list(range(20))}, scoring=steadily_better)
    assert search.best_params_ == {"a": 19}


def test_a_better_family_is_not_lost_to_one_bad_split():
    def score(model, X):
        newcomer = -1 if X[0, 0] == 0 else 1
        return -model.a / 100 + (newcomer if model.a >= 4 else 0)

    assert pruned(space={"a": list(range(12))}, scoring=score).best_params_["a"] >= 4


def test_decisions_do_not_depend_on_the_number_of_jobs():
    assert_same_results(pruned(n_jobs=2, n_iter=20), pruned(n_iter=20))


def test_pruned_candidates_inform_the_search():
    def behind_the_start(slope):
        return Formula(lambda m: -m.b if m.a == 0.5 else slope * m.a - 9)

    start = [{"a": 0.5, "b": b} for b in (0.0, 0.1, 0.2, 0.3)]
    up, down = (pruned(behind_the_start(s), initial_params=start).cv_results_ for s in (8, -8))
    assert up["pruned"][4:8].all()
    assert up["params"][:8] == down["params"][:8]
    assert up["params"][8:] != down["params"][8:]


@pytest.mark.filterwarnings("ignore")
def test_a_candidate_that_fails_is_given_up_and_ranks_last():
    results = pruned(Formula(noise=0.01, on_fit=fails_above_a_third)).cv_results_
    failed = results["param_a"].data > 0.33
    assert results["pruned"][failed].all()
    assert results["rank_test_score"][failed].min() > results["rank_test_score"][~failed].max()


def splits_run(search):
    results = search.cv_results_
    return np.isfinite([results[f"split{i}_test_score"] for i in range(search.n_splits_)]).sum(0)


def test_the_noise_between_splits_sets_the_depth():
    quiet, loud = (splits_run(pruned(Formula(noise=noise))) for noise in (1e-5, 1))
    assert np.median(quiet) == 1
    assert loud.mean() > 1.5 * quiet.mean()


def test_the_start_is_raced_too():
    assert np.median(splits_run(pruned(Formula(noise=1e-5)))[:8]) == 1


def test_a_candidate_that_was_set_aside_may_be_taken_up_again_and_win():
    def score(model, X):  # the last looks best, until its fourth split
        calls.append(model.a)
        return model.a - 100 * (model.a == 11 and calls.count(11) == 4)

    calls = []
    search = pruned(space={"a": [0, 10, 1, 2, 3, 4, 11, 5]}, scoring=score, batch_size=8)
    assert search.best_params_ == {"a": 10}
    assert calls[:8].count(10) == 1
    assert calls.count(10) == 5


def test_the_model_is_told_how_uncertain_each_estimate_is(monkeypatch):
    noises, model = [], screened.GaussianProcess
    monkeypatch.setattr(screened, "GaussianProcess", lambda *a: noises.append(a[2]) or model(*a))
    pruned()
    assert 0 == noises[-1].min() < np.median(noises[-1]) < noises[-1].max() <= 1
    assert (noises[0] != noises[-1][: len(noises[0])]).any()  # and the estimates are revised


def test_estimates_allow_for_hard_splits_and_their_errors_are_about_right():
    rng = np.random.default_rng(0)
    scores = rng.normal(size=(200, 1)) + 50 * rng.normal(size=6) + 0.1 * rng.normal(size=(200, 6))
    hidden = (np.arange(6) - np.arange(200)[:, None]) % 6 >= rng.integers(1, 7, (200, 1))
    means, errors = krige(np.where(hidden, np.nan, scores), lambda peers: np.eye(200)[:, peers])
    partial, misses = hidden.any(axis=1), means - scores.mean(axis=1)
    assert abs(misses[~partial]).max() < 1e-9
    assert not errors[~partial].any()
    assert 0.7 < np.std(misses[partial] / errors[partial]) < 1.4


@pytest.mark.parametrize("n_workers", [1, 4])
@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({}, "n_iter"),
        ({"patience": 6, "n_iter": 500}, "patience"),
        ({"max_time": 60, "n_iter": 500}, "max_time"),
    ],
)
def test_whatever_ends_the_search_the_leader_is_completed(options, reason, n_workers):
    for seed in range(3):
        with simulated(n_workers, lambda params: 0.2 + 2 * params["b"]) as workers:
            search = pruned(Formula(noise=1e-7), random_state=seed, **options)
        truth = [Formula(**params).score([[0]]) for params in search.cv_results_["params"]]
        assert search.stop_reason_ == reason
        assert splits_run(search)[search.best_index_] == 5
        assert search.best_score_ > max(truth) - (1e-3 if reason == "max_time" else 1e-6)
        assert workers.now < options.get("max_time", np.inf) + 2.2


def test_a_callback_always_sees_a_complete_best():
    for repeatable in (True, False):
        states = []
        with simulated(4, lambda params: 1.0):
            search = pruned(callback=states.append, repeatable=repeatable)
        for state in states:
            assert search.cv_results_["mean_test_score"][state.best_index] == state.best_score


def test_ctrl_c_reports_the_best_complete_candidate_and_keeps_the_others_rows(tmp_path):
    fits = []

    def interrupt(model):
        fits.append(1)
        if len(fits) == 40:
            raise KeyboardInterrupt

    search = tuner(
        Formula(noise=1e-4, on_fit=interrupt), cv=5, n_iter=99, prune=True, checkpoint=tmp_path
    )
    with pytest.raises(KeyboardInterrupt):
        search.fit(ROWS)
    assert splits_run(search).sum() == 39
    assert search.best_score_ == np.nanmax(search.cv_results_["mean_test_score"])
    assert_same_results(load_checkpoint(tmp_path), search)


def test_under_a_time_limit_the_quicker_of_equal_candidates_are_preferred():
    def typical_b(seconds):
        found = []
        for seed in range(3):
            with simulated(1, seconds):
                model = Formula(lambda m: -abs(m.a - 0.3), noise=1e-4)
                search = pruned(model, n_iter=None, max_time=30, random_state=seed)
            found += [params["b"] for params in search.cv_results_["params"][3:15]]
        return np.median(found)

    assert (
        typical_b(lambda p: 0.1 * 30 ** p["b"]) < 0.4 < 0.6 < typical_b(lambda p: 3 / 30 ** p["b"])
    )
