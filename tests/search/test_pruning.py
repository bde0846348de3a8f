import numpy as np
import pytest

from sklearn_sdaro.search.pruning import stages
from tests.helpers import Formula, assert_same_results, fails_above_a_third, tune

NOISY = Formula(noise=0.01)


def pruned(model=NOISY, **options):
    return tune(model, **{"n_iter": 40, "cv": 5, "prune": True} | options)


@pytest.mark.parametrize("n_splits", [1, 2, 5, 10, 100])
def test_the_stages_cover_each_split_once(n_splits):
    assert [split for stage in stages(n_splits) for split in stage] == list(range(n_splits))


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
    assert not search.cv_results_["pruned"].any()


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
    assert up["pruned"][4:8].sum() >= 3
    assert up["params"][:8] == down["params"][:8]
    assert up["params"][8:] != down["params"][8:]


@pytest.mark.filterwarnings("ignore")
def test_a_candidate_that_fails_is_given_up_and_ranks_last():
    results = pruned(Formula(noise=0.01, on_fit=fails_above_a_third)).cv_results_
    failed = results["param_a"].data > 0.33
    assert results["pruned"][failed & (results["iter"] > 1)].all()
    assert results["rank_test_score"][failed].min() > results["rank_test_score"][~failed].max()
