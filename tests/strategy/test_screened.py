import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime
from scipy.spatial.distance import pdist

from sklearn_sdaro.strategy import archive, gp, screened
from sklearn_sdaro.strategy.base import Feedback, SearchSpec
from tests.helpers import PLANE, Formula, assert_same_results, bowl, tried, tune
from tests.space.test_mapping import space_of

MIXED = {"a": (0.0, 1.0), "b": (1e-4, 1.0), "c": ["poor", "good", "fair"]}
OBJECTIVES = [
    lambda m: -((m.a - 0.2) ** 2) - (np.log10(m.b) + 3) ** 2 / 16 - 0.1 * (m.c != "good"),
    lambda m: -np.exp(8 * abs(m.a - 0.85) + abs(np.log10(m.b) + 0.5)) + 1,
    lambda m: np.nan if m.a < 0.6 else -abs(m.a - 0.7) - m.b**0.25 + 0.1,
]


@pytest.mark.parametrize("formula", OBJECTIVES)
@pytest.mark.filterwarnings("ignore:One or more")
def test_the_default_beats_random_search_by_a_wide_margin(formula):
    """Each objective peaks at 0."""
    rng, model = np.random.default_rng(0), Formula(formula)
    draws = [
        Formula(a=rng.random(), b=1e-4 ** rng.random(), c=rng.choice(MIXED["c"]))
        for _ in range(4000)
    ]
    random = np.nanmax(np.reshape([formula(draw) for draw in draws], (-1, 40)), axis=1).mean()
    ours = np.mean([tune(model, MIXED, n_iter=40, random_state=s).best_score_ for s in range(6)])
    assert ours / random < 0.35


def test_a_bound_is_reached_exactly():
    assert tune(Formula(lambda m: m.a - m.b), n_iter=30).best_params_ == {"a": 1.0, "b": 0.0}


def test_unscreened_moves_take_over_if_the_model_cannot_be_fitted(monkeypatch):
    usual = tune(n_iter=40)
    monkeypatch.setattr(gp.lapack, "dpotrf", lambda matrix, **_: (matrix, 1))
    search = tune(n_iter=40)
    assert len(set(tried(search, "a"))) > 20
    assert search.stop_reason_ == "n_iter"
    assert tried(search, "a") != tried(usual, "a")


def test_the_model_trains_on_a_bounded_set_that_holds_the_best(monkeypatch):
    sizes, fit = [], screened.GaussianProcess
    monkeypatch.setattr(
        screened, "GaussianProcess", lambda X, *a: sizes.append(len(X)) or fit(X, *a)
    )
    search = tune(n_iter=archive.CAPACITY + 80)
    assert max(sizes) == archive.CAPACITY
    assert search.best_score_ > -1e-4


def test_the_scale_of_the_scores_does_not_matter():
    scaled = tune(Formula(lambda m: 1024 * Formula().formula(m)), n_iter=16)
    assert_allclose(tried(scaled, "a"), tried(tune(n_iter=16), "a"))


def test_without_a_surrogate_no_model_is_fitted(monkeypatch):
    plain = tune(surrogate=None)
    monkeypatch.setattr(screened, "GaussianProcess", None)
    assert_same_results(tune(surrogate=None), plain)


@pytest.fixture
def model():
    rng = np.random.default_rng(0)
    X = np.column_stack([rng.random((30, 2)), rng.integers(3, size=30)])
    y = np.sin(5 * X[:, 0]) + (X[:, 2] == 1)
    columns = gp.Columns(np.array([False, False, True]), np.full(3, 3))
    return gp.GaussianProcess(X, (y - y.mean()) / y.std(), np.zeros(30), columns, gp.Prior())


def test_the_gradient_is_the_slope_of_the_loss(model):
    z = np.array([0.3, -0.5, 0.2, 0.4, 1.0])
    assert_allclose(
        model._loss(z)[1], approx_fprime(z, lambda z: model._loss(z)[0], 1e-6), atol=1e-3
    )


def test_assuming_a_point_evaluated_removes_the_doubt_there_but_not_far_away(model):
    belief = model.predict(np.array([[2.0, 0.5, 0], [2.001, 0.5, 0], [-9.0, 0.5, 0]]))
    before = belief.variance
    belief.assume_evaluated(0)
    assert_allclose(belief.variance / before, [0, 0, 1], atol=0.02)


def test_pending_points_tell_as_much_together_as_one_by_one(model):
    points = np.column_stack([np.random.default_rng(1).random((9, 2)), np.arange(9) % 3])
    together, one_by_one = model.predict(points), model.predict(points)
    together.assume_pending(points[:4])
    for row in range(4):
        one_by_one.assume_evaluated(row)
    assert_allclose(together.variance, one_by_one.variance, atol=1e-9)


def test_a_proposal_keeps_clear_of_what_is_pending():
    space = space_of(PLANE)
    strategy = screened.ScreenedSDARO(SearchSpec(space, 0), 8)
    start = strategy.ask(8, 0)
    strategy.tell([Feedback(c, bowl(Formula(**space.params(c.setting)))) for c in start])
    points = [space.locate(strategy.ask(1, 0.1)[0].setting) for _ in range(8)]
    assert pdist(points, "chebyshev").min() > 0.05
