"""Steps, and the spaces of other tuners."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from sklearn_sdaro import Categorical, Integer, Real
from tests.helpers import Formula, Tally, tried, tune


def read(spec):
    return tune(space={"c": spec}, n_iter=2).space_["c"]


@pytest.mark.parametrize(
    ("dimension", "values"),
    [
        (Real(0, 0.3, step=0.1), [0.0, 0.1, 0.2, 0.3]),
        (Real(-0.5, 0.3, step=0.25), [-0.5, -0.25, 0.0, 0.25]),
        (Real(1, 2, step=5), [1.0]),
        (Integer(-3, 10, step=4), [-3, 1, 5, 9]),
    ],
)
def test_a_step_gives_round_values_from_low_on(dimension, values):
    assert repr(tried(tune(space={"c": dimension}), "c")) == repr(values)


@given(st.integers(-50, 50), st.integers(0, 200), st.integers(1, 30))
def test_a_guided_search_stays_on_the_steps(low, span, step):
    space = {"a": (0.0, 1.0), "c": Integer(low, low + span, step=step)}
    assert set(tried(tune(space=space, n_iter=10), "c")) <= set(range(low, low + span + 1, step))


def test_a_first_candidate_must_lie_on_a_step():
    space = {"a": Real(0, 1, step=0.1)}
    assert tried(tune(space=space, initial_params=[{"a": 0.1 * 3}]), "a")[0] == 0.3
    with pytest.raises(ValueError, match=r"outside Real\(.*step=0.1\)"):
        tune(space=space, initial_params=[{"a": 0.35}])


def test_scikit_optimizes_dimensions():
    skopt = pytest.importorskip("skopt.space")
    assert read(skopt.Real(1e-3, 1e3, "log-uniform")) == Real(1e-3, 1e3, log=True)
    assert read(skopt.Real(1e-3, 1e3)) == Real(1e-3, 1e3)
    assert read(skopt.Integer(1, 64, "log-uniform", base=2)) == Integer(1, 64, log=True)
    assert read(skopt.Categorical(["x", None])) == Categorical(["x", None])


def test_optunas_distributions():
    optuna = pytest.importorskip("optuna.distributions")
    assert read(optuna.FloatDistribution(1e-3, 1, log=True)) == Real(1e-3, 1, log=True)
    assert read(optuna.FloatDistribution(0, 1, step=0.25)) == Real(0, 1, step=0.25)
    assert read(optuna.IntDistribution(1, 1000)) == Integer(1, 1000)
    assert read(optuna.IntDistribution(2, 10, step=4)) == Integer(2, 10, step=4)
    assert read(optuna.IntDistribution(2, 10, log=True)) == Integer(2, 10, log=True)
    assert read(optuna.CategoricalDistribution((1, 10))) == Categorical([1, 10])
    with pytest.warns(FutureWarning):
        older = optuna.LogUniformDistribution(0.1, 1)
    assert read(older) == Real(0.1, 1, log=True)


@pytest.mark.parametrize("wrap", [lambda thing: thing, lambda thing: [thing, 1]])
@pytest.mark.parametrize(
    ("module", "name", "tuner"),
    [
        ("hyperopt.pyll.base", "Apply", "Hyperopt"),
        ("ray.tune.search.sample", "Float", "Ray Tune"),
        ("sklearn_genetic.space.space", "Continuous", "sklearn-genetic-opt"),
    ],
)
def test_any_other_tuners_object_is_refused_by_name(module, name, tuner, wrap, tmp_path):
    fits, thing = Tally(tmp_path), type(name, (), {"__module__": module})()
    with pytest.raises(TypeError, match=f"'c'.*{tuner}'s {name} cannot be read"):
        tune(Formula(on_fit=fits), {"c": wrap(thing)})
    assert len(fits) == 0


def test_a_tuners_rvs_is_used_only_where_it_is_known_to_keep_to_the_bounds():
    def with_rvs(module):
        return type("Range", (), {"__module__": module, "rvs": stats.uniform(2, 1).rvs})()

    with pytest.raises(TypeError, match="sklearn-genetic-opt's Range cannot be read"):
        read(with_rvs("sklearn_genetic.space.space"))
    values = tried(tune(space={"c": with_rvs("ConfigSpace.hyperparameters")}, n_iter=3), "c")
    assert len(values) == 3
    assert all(2 <= value <= 3 for value in values)
