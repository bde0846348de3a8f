"""Whatever ``RandomizedSearchCV`` takes, and SciPy's newer distributions."""

import numpy as np
import pytest
from scipy import stats
from sklearn.base import clone

from sklearn_sdaro.space.distributions import read_distribution
from tests.helpers import ROWS, Formula, tried, tune, tuner

UNIFORM, NORMAL = stats.Uniform(a=-3, b=1), stats.Normal()


@pytest.mark.parametrize(
    "source",
    [
        UNIFORM,
        stats.exp(UNIFORM),
        2 * NORMAL + 1,
        stats.abs(NORMAL),
        stats.truncate(NORMAL, lb=0),
        stats.order_statistic(UNIFORM, r=1, n=3),
        stats.Mixture([NORMAL, NORMAL + 5], weights=[0.3, 0.7]),
        stats.make_distribution(stats.gamma)(a=2),
        stats.norm,
        stats.cauchy(),
        stats.rv_histogram(([1, 3], [0, 1, 2])),
        stats.poisson(1e9),
        stats.geom(1e-9),
        stats.skellam(400, 300),
        stats.dlaplace(0.01),
    ],
    ids=lambda source: type(source).__name__,
)
def test_a_distribution_is_searched_through_its_quantiles(source):
    quantile = getattr(source, "ppf", None) or source.icdf
    values = tried(clone(tuner(Formula(lambda m: -m.c), {"c": source}, n_iter=12)).fit(ROWS), "c")
    assert values[0] == pytest.approx(quantile(0.5))
    assert len(set(values)) == 12
    assert {type(value) for value in values} == {
        int if hasattr(source, "pmf") and hasattr(source, "rvs") else float
    }
    assert min(values) < quantile(0.2)


@pytest.mark.parametrize(
    ("source", "values"),
    [
        (stats.bernoulli(0.001), [0, 1]),
        (stats.bernoulli(1), [1]),
        (stats.binom(3, 0.5, loc=2), [2, 3, 4, 5]),
        (stats.poisson(0.1), [0, 1, 2, 3]),
        (stats.rv_discrete(values=([0.5, 2, 70], [0.2, 0.3, 0.5])), [0.5, 2, 70]),
        (stats.rv_discrete(values=([1, 10**9], [0.5, 0.5]))(loc=1), [2, 10**9 + 1]),
        *([(stats.Binomial(n=2, p=0.5), [0, 1, 2])] if hasattr(stats, "Binomial") else []),
    ],
)
def test_a_distribution_with_few_values_is_listed(source, values):
    search = tune(space={"c": source})
    assert repr(tried(search, "c")) == repr(values)
    assert search.stop_reason_ == "exhausted"


@pytest.mark.parametrize("source", [stats.zipf(1.05), stats.zipf(1.5), stats.yulesimon(0.5)])
def test_a_heavy_tail_is_never_summed(source, monkeypatch):
    monkeypatch.setattr(source, "ppf", lambda _: pytest.fail("its cost has no bound"))
    values = tried(tune(Formula(lambda m: np.log(m.c)), {"c": source}, n_iter=30), "c")
    assert len(set(values)) == 30
    assert max(values) > 1000


def test_a_table_has_the_distributions_own_quantiles():
    source, positions = stats.nbinom(5, 0.01), np.linspace(0.001, 0.999, 57)
    assert list(map(read_distribution(source)._decode, positions)) == list(source.ppf(positions))


@pytest.mark.parametrize(
    "spec",
    [
        stats.uniform([0, 5], [1, 1]),
        stats.multivariate_normal([0, 5]),
        np.eye(2),
        stats.Normal(mu=[0, 5]),
    ],
)
def test_draws_and_rows_may_be_vectors(spec):
    values = tried(tune(space={"c": spec, "a": stats.uniform()}, n_iter=6), "c")
    assert {value.shape for value in values} == {(2,)}
    assert len({tuple(value) for value in values}) > 1
