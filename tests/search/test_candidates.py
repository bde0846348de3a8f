import random

import numpy as np
import pytest
from sklearn.base import BaseEstimator, clone
from sklearn.model_selection import KFold
from sklearn.pipeline import Pipeline
from sklearn.svm import LinearSVC

from sklearn_sdaro import Real, SDAROSearchCV
from tests.helpers import (
    ONE_SPLIT,
    PLANE,
    ROWS,
    Formula,
    Tally,
    assert_same_results,
    tried,
    tune,
    tuner,
)

both = pytest.mark.parametrize("surrogate", ["gp", None])


@both
@pytest.mark.parametrize("n_iter", [1, 2, 7, 23])
def test_the_budget_is_spent_exactly_on_distinct_candidates(n_iter, surrogate, tmp_path):
    fits = Tally(tmp_path)
    search = tune(
        Formula(on_fit=fits), {"a": (1, 5), "c": (1, 5)}, n_iter=n_iter, cv=3, surrogate=surrogate
    )
    assert len(set(map(repr, search.cv_results_["params"]))) == n_iter
    assert len(fits) == search.n_fits_ == 3 * n_iter
    assert search.stop_reason_ == "n_iter"


def test_six_combinations_are_six_candidates():
    search = tune(space={"a": [1, 2, 2], "c": (1, 3)}, n_iter=50)
    assert (search.n_fits_, search.stop_reason_) == (6, "exhausted")


@pytest.mark.parametrize(
    "choices",
    [[(8,), (8, 8)], [None, {0: 1, 1: 5}], [0.8, 1.0, 1, True, "sqrt"], [[1], np.ones(2)]],
)
def test_choices_arrive_untouched(choices):
    arrived = set()
    tune(Formula(on_fit=lambda model: arrived.add(repr(model.c))), PLANE | {"c": choices})
    assert arrived == set(map(repr, choices))


@both
@pytest.mark.parametrize(
    ("space", "count"),
    [
        ({"a": (0.0, 1.0)}, 12),
        ({"a": (0.5, 0.5)}, 1),
        ({"c": ["one"]}, 1),
        ({}, 1),
        ({"a": Real(2, 2), "b": (0.0, 1.0)}, 12),
        ({"a": (1.0, np.nextafter(1, 2))}, 2),
        ({"a": range(10**12), "c": range(10**20)}, 12),
    ],
)
def test_odd_sizes_of_space_work(space, count, surrogate):
    assert tune(space=space, n_iter=12, surrogate=surrogate).n_fits_ == count


class Wide(BaseEstimator):
    def set_params(self, **params):
        self.values = list(params.values())
        return self

    def fit(self, X, y=None):
        return self

    def score(self, X, y=None):
        return sum(self.values)


def test_a_hundred_parameters_work():
    scores = tune(Wide(), {f"p{i}": (0.0, 1.0) for i in range(100)}, n_iter=40).cv_results_[
        "mean_test_score"
    ]
    assert scores[8:].max() > scores[:8].max()


@both
def test_each_of_several_spaces_is_searched_and_the_best_gets_most(surrogate):
    spaces = [{"c": [level], "a": (0.0, 1.0)} for level in (0, 1, 3)]
    model, counts = Formula(lambda m: m.c - m.a), []
    for seed in range(4):
        search = tune(model, spaces, n_iter=60, surrogate=surrogate, random_state=seed)
        counts.append([tried(search, "c").count(level) for level in (0, 1, 3)])
    assert set(np.sum(counts, axis=1)) == {60}
    assert np.min(counts) >= 2
    assert np.mean(counts, axis=0)[2] > 30
    assert [space["a"] for space in search.space_] == [Real(0, 1)] * 3


class Sampler:
    def __init__(self, convert):
        self.convert = convert

    def rvs(self, random_state):
        return self.convert(random_state.randint(1, 40))


@pytest.mark.parametrize("convert", [int, float, lambda n: (n, n)])
def test_anything_with_rvs_works(convert):
    values = tried(tune(space={"c": Sampler(convert), "a": (0.0, 1.0)}), "c")
    assert set(map(repr, values)) <= {repr(convert(n)) for n in range(1, 40)}
    assert len(set(values)) > 4


def test_the_users_objects_are_never_changed(data):
    step, model = LinearSVC(), Pipeline([("clf", LinearSVC())])
    before = repr([vars(step), vars(model), vars(model[0])])
    search = SDAROSearchCV(model, {"clf": [step], "clf__C": (0.01, 10)}, n_iter=5).fit(*data)
    assert repr([vars(step), vars(model), vars(model[0])]) == before
    assert search.best_params_["clf__C"] == search.best_estimator_[0].C


def test_initial_params_come_first_exactly_and_take_what_they_lack_from_the_estimator():
    first = [{"a": 0.3, "b": 0.8}, {"a": 0.1}, {"b": 0.8, "a": 0.3}]
    params = tune(initial_params=first).cv_results_["params"]
    assert params[:2] == [{"a": 0.3, "b": 0.8}, {"a": 0.1, "b": 0.5}]
    assert len(set(map(repr, params))) == 20


def test_initial_params_may_name_an_estimator_even_in_a_clone():
    search = tuner(
        space={"c": [LinearSVC(), LinearSVC(C=2)]}, initial_params=[{"c": LinearSVC(C=2)}]
    )
    assert [model.C for model in tried(clone(search).fit(ROWS), "c")] == [2, 1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"initial_params": [{"a": 2.0}]}, "'a' is outside"),
        ({"initial_params": [{"z": 2.0}]}, "'z' is not searched"),
        ({"initial_params": [0.5]}, "list of dicts"),
        ({"initial_params": [{"a": 0.1}, {"a": 0.2}], "n_iter": 1}, "n_iter is 1"),
        ({"constraint": lambda params: False}, "constraint refused every"),
        ({"constraint": lambda params: None, "space": {"a": [1, 2]}}, "constraint refused every"),
        (
            {"constraint": lambda params: False, "space": {"a": range(10**12)}},
            "constraint refused every",
        ),
        ({"cv": []}, "no splits"),
        *(
            ({name: 0}, name)
            for name in ("n_iter", "batch_size", "patience", "max_time", "surrogate", "checkpoint")
        ),
        ({"population_size": 1}, "population_size"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        tune(**options)


@both
def test_a_refused_candidate_costs_no_budget(surrogate):
    search = tune(constraint=lambda p: p["a"] + p["b"] < 0.15, surrogate=surrogate)
    assert search.n_fits_ == 20
    assert max(p["a"] + p["b"] for p in search.cv_results_["params"]) < 0.15


def test_batch_size_sets_the_iter_column():
    assert list(tune(n_iter=7, batch_size=3).cv_results_["iter"]) == [0, 0, 0, 1, 1, 1, 2]


def test_population_size_sets_how_long_the_start_ignores_the_scores():
    up, down = (
        tried(tune(Formula(lambda m, s=s: s * m.a), population_size=12), "a") for s in (1, -1)
    )
    assert up[:12] == down[:12]
    assert up[12:16] != down[12:16]


@pytest.mark.parametrize(
    "seed", [lambda: 0, lambda: np.random.RandomState(0), lambda: np.random.default_rng(0)]
)
def test_a_seed_repeats_the_search(seed):
    assert_same_results(tune(random_state=seed()), tune(random_state=seed()))
    assert tried(tune(random_state=seed()), "a") != tried(tune(random_state=1), "a")


@pytest.mark.parametrize("seed", [0, None])
def test_the_global_generators_are_left_alone(seed):
    def states():
        return random.getstate(), np.random.get_state()[1].tolist(), np.random.get_state()[2]  # noqa: NPY002

    before = states()
    tune(random_state=seed)
    assert states() == before


def test_a_second_fit_starts_afresh():
    search = tuner(refit=True).fit(ROWS)
    search.set_params(refit=False).fit(ROWS)
    assert_same_results(search, tune())
    assert not hasattr(search, "best_estimator_")


def test_all_candidates_see_the_same_unseeded_splits():
    search = tune(scoring=lambda model, X: X.sum(), cv=KFold(3, shuffle=True))
    assert len(set(search.cv_results_["split0_test_score"])) == 1


@pytest.mark.parametrize("cv", [lambda: KFold(3).split(ROWS), lambda: ONE_SPLIT])
def test_two_jobs_give_the_results_of_one(cv):
    model = Formula(noise=0.01)
    assert_same_results(tune(model, cv=cv(), n_jobs=2), tune(model, cv=cv()))
