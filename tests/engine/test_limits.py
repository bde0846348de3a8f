"""Huge arguments are refused at once, or cost only what is used. benchmarks/ has the times."""

import sys

import pytest

from sklearn_sdaro.space.cube import Space
from sklearn_sdaro.strategy import archive, screened
from tests.helpers import Formula, tried, tune
from tests.search.test_candidates import Wide


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"population_size": 10**8, "n_iter": 10**9}, "population_size is limited to 100,000"),
        ({"batch_size": 10**9, "n_iter": 10**9}, "batch_size is limited to 100,000"),
    ],
)
def test_past_a_limit_the_refusal_names_it(options, message):
    with pytest.raises(ValueError, match=message):
        tune(Formula(on_fit=sys.exit), **options)


def test_too_many_parameters_are_refused():
    with pytest.raises(ValueError, match="limited to 5,000 parameters"):
        tune(Wide(), {f"p{i}": (0.0, 1.0) for i in range(5001)})


@pytest.mark.parametrize("name", ["population_size", "batch_size"])
def test_a_size_that_the_budget_never_reaches_costs_nothing(name):
    assert tried(tune(**{name: 10**9}), "a") == tried(tune(**{name: 20}), "a")


def test_a_time_limit_holds_whatever_the_batch():
    search = tune(n_iter=10**9, batch_size=10**9, max_time=1e-9)
    assert (search.n_fits_, search.stop_reason_) == (1, "max_time")


def test_a_huge_grid_is_read_only_as_far_as_it_is_evaluated(monkeypatch):
    read, grid = [], Space.grid
    monkeypatch.setattr(Space, "grid", lambda space: (read.append(s) or s for s in grid(space)))
    space = {"a": range(10**4), "b": range(10**4)}
    assert tune(space=space, n_iter=10**9, callback=lambda state: True).n_fits_ == len(read) == 4


def test_a_large_batch_works_on_matrices_of_a_bounded_size(monkeypatch):
    sizes = []
    for module in (screened, archive):
        monkeypatch.setattr(
            module,
            "cdist",
            lambda a, b, *rest, f=module.cdist: sizes.append(len(a) * len(b)) or f(a, b, *rest),
        )
    assert len(set(map(repr, tune(n_iter=1024, batch_size=512).cv_results_["params"]))) == 1024
    assert max(sizes) <= 2 * 80 * 64 * (160 + 256)
