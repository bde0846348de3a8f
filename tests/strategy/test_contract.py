"""What holds for every strategy."""

import numpy as np
import pytest

from sklearn_sdaro.strategy.base import Feedback, SearchSpec
from sklearn_sdaro.strategy.family_search import FamilySearch
from sklearn_sdaro.strategy.grid import WholeGrid
from sklearn_sdaro.strategy.plain import PlainSDARO
from sklearn_sdaro.strategy.screened import ScreenedSDARO
from tests.space.test_mapping import space_of

SPACE = space_of([{"a": (1, 6), "b": ["x", None, (1, 2)]}, {"a": (5, 8), "b": ["x"]}])
DISTINCT = 20  # the two spaces share two settings


def by_family(spec, size):
    return FamilySearch(spec, lambda part: ScreenedSDARO(part, size))


@pytest.fixture(params=[WholeGrid, PlainSDARO, ScreenedSDARO, by_family])
def make(request):
    sizes = () if request.param is WholeGrid else (4,)
    return lambda **spec: request.param(SearchSpec(SPACE, 0, **spec), *sizes)


def drain(strategy, score=lambda params: params["a"]):
    batches = []
    while batch := strategy.ask(3, 0.5):
        assert len(batch) <= 3
        batches.append([Feedback(c, score(SPACE.params(c.setting))) for c in batch])
        strategy.tell(batches[-1])
    return batches


def proposed(batches):
    return [SPACE.params(item.candidate.setting) for batch in batches for item in batch]


@pytest.mark.parametrize(
    "score",
    [
        lambda p: p["a"],
        lambda p: 0.0,
        lambda p: np.nan,
        lambda p: [np.inf, -np.inf, np.nan, 1e308, -1e308][p["a"] % 5],
    ],
)
@pytest.mark.filterwarnings("error")
def test_every_setting_comes_exactly_once_whatever_the_scores(make, score):
    params = proposed(drain(make(), score))
    assert len(params) == len(set(map(repr, params))) == DISTINCT


def test_refused_settings_never_come_and_all_others_do(make):
    params = proposed(drain(make(constraint=lambda p: p["a"] % 2)))
    assert sorted(p["a"] for p in params) == [1, 1, 1, 3, 3, 3, 5, 5, 5, 7]


def test_the_users_settings_come_first(make):
    wanted = [{"a": a, "b": None} for a in (4, 2, 6, 1, 5)]
    params = proposed(drain(make(first=[SPACE.encode(p, {}) for p in wanted])))
    assert params[:5] == wanted
    assert len(params) == DISTINCT


def test_a_new_strategy_told_the_past_proposes_the_same(make):
    batches, resumed = drain(make()), make()
    for batch in batches[:3]:
        resumed.expect([item.candidate for item in batch])
        resumed.tell(batch)
    assert drain(resumed) == batches[3:]


def test_what_is_pending_is_not_proposed_again_and_may_be_told_in_any_order(make):
    strategy, pending, params = make(), [], []
    while batch := strategy.ask(2, 0.5):
        pending += batch
        params += [SPACE.params(candidate.setting) for candidate in batch]
        strategy.tell([Feedback(pending.pop(), len(params) % 5)])
    assert len(params) == len(set(map(repr, params))) == DISTINCT


def test_what_is_foreseen_is_what_comes_next(make):
    strategy = make(first=[SPACE.encode({"a": 4, "b": None}, {})], constraint=lambda p: p["a"] > 1)
    strategy.tell([Feedback(candidate, 0.0) for candidate in strategy.ask(1, 0)])
    foreseen = strategy.upcoming(10)
    assert len(foreseen) == {WholeGrid: 10, FamilySearch: 0}.get(type(strategy), 3)
    coming = [item.candidate.setting for batch in drain(strategy) for item in batch]
    assert coming[: len(foreseen)] == foreseen
