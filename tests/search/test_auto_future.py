"""``AutoSearchCV`` on rows in time: it is judged on, and built for, the period that follows."""

import pickle
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.model_selection import KFold, TimeSeriesSplit

from sklearn_sdaro import AutoSearchCV, OneOf, SDAROSearchCV
from sklearn_sdaro.inspection import estimate_score, summarize
from sklearn_sdaro.search.run import SearchRun
from tests.estimators.test_default_models import FAMILIES, quick_families
from tests.search.test_auto_on_time import sleep
from tests.simulation import simulated

pytestmark = pytest.mark.filterwarnings("ignore:As far as these rows")
RNG, N = np.random.default_rng(0), 600
STEP = np.arange(N) // 3
DAYS = pd.Series(pd.Timestamp("2019-01-01") + pd.to_timedelta(7 * STEP, "D"))
TABLE = pd.DataFrame({"x": RNG.normal(size=N), "day": DAYS, "step": STEP})
MIXED = RNG.permutation(N)


def splits_of(table, y=None, groups=None, model=None, **options):
    search = AutoSearchCV(model or DummyRegressor(), {}, random_state=0, **options)
    with patch.object(SearchRun, "run", autospec=True, side_effect=SearchRun.run) as run:
        search.fit(table, TABLE["x"] if y is None else y, groups=groups)
    return run.call_args.args[0].splits, summarize(search).partition(":")[0]


def go_forward(splits, times):
    return all(times[train].max() < times[test].min() for train, test in splits)


@pytest.mark.parametrize(
    ("rows", "time", "days"),
    [
        (np.arange(N), "auto", DAYS),
        (np.arange(N)[::-1], "auto", DAYS.dt.strftime("%d/%m/%Y")),
        (np.argsort(np.arange(N) + RNG.uniform(0, 12, N)), "auto", DAYS),
        (MIXED, "day", DAYS.dt.date),
        (MIXED, "step", DAYS),
    ],
)
def test_validation_goes_forward_and_keeps_equal_times_together(rows, time, days):
    splits, verdict = splits_of(TABLE.assign(day=days).iloc[rows], time=time)
    assert (len(splits), go_forward(splits, STEP[rows])) == (3, True)
    assert STEP[rows][splits[-1].test].max() == STEP.max()
    assert verdict.endswith(f"that come later by {time.replace('auto', 'day')!r}")


@pytest.mark.parametrize(
    ("table", "time", "name"),
    [
        (TABLE.set_index("day"), "auto", "day"),
        (TABLE[["x", "step"]].set_axis(DAYS.dt.strftime("%Y-%m-%d").tolist()), "auto", "index"),
        (TABLE.set_index([STEP % 3, "day"]), "auto", "day"),
        (TABLE.set_index("day").iloc[MIXED], "day", "day"),
    ],
)
def test_dates_in_the_index_count_as_a_column(table, time, name):
    splits, verdict = splits_of(table, time=time)
    assert go_forward(splits, table["step"].to_numpy())
    assert verdict.endswith(f"that come later by {name!r}")


@pytest.mark.parametrize("index", [2 * np.arange(N) + 1500, [str(n) for n in range(1500, 2100)]])
def test_an_index_of_row_numbers_is_no_time(index):
    assert splits_of(TABLE[["x"]].set_axis(index))[1].endswith("like these")


@pytest.mark.parametrize(
    ("rows", "options", "kind"),
    [
        (MIXED, {}, "like these"),
        (np.arange(N), {"time": None}, "like these"),
        (np.arange(N), {"cv": KFold()}, "like these"),
        (np.arange(N), {"groups": STEP % 20}, "from other groups"),
    ],
)
def test_otherwise_it_does_not_and_the_verdict_says_so(rows, options, kind):
    splits, verdict = splits_of(TABLE.iloc[rows], **options)
    assert (go_forward(splits, STEP[rows]), verdict.endswith(kind)) == (False, True)


def test_every_period_has_two_classes():
    y = np.isin(np.arange(N), [5, 100, 350, 590])
    splits = splits_of(TABLE, y, model=DummyClassifier(), scoring="roc_auc")[0]
    assert go_forward(splits, STEP)
    assert all(y[rows].any() for split in splits for rows in split)
    assert not go_forward(splits_of(TABLE, STEP < 9, model=DummyClassifier())[0], STEP)
    with pytest.raises(ValueError, match="No split by 'day' leaves two rows or classes"):
        splits_of(TABLE, STEP < 9, model=DummyClassifier(), time="day")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time": "days"}, "lacks. Did you mean 'day'"),
        ({"time": "gaps"}, "3 rows have no time"),
        ({"time": "words"}, "Column 'words'"),
        ({"time": "day", "groups": STEP}, "cannot go with groups"),
        ({"time": "day", "cv": KFold()}, "or with a splitter"),
    ],
)
def test_a_time_that_cannot_be_used_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        splits_of(TABLE.assign(gaps=DAYS.mask(STEP == 4), words="soon"), **options)


@pytest.mark.parametrize("search", [AutoSearchCV, SDAROSearchCV])
@pytest.mark.filterwarnings("error:TimeSeriesSplit")
def test_time_series_split_on_dates_that_are_out_of_order_names_the_column(search):
    search = search(DummyRegressor(), {}, cv=TimeSeriesSplit()).fit(TABLE, STEP)
    assert "that come later" in summarize(search)
    with pytest.warns(UserWarning, match="the dates in 'day' do not rise"):
        search.fit(TABLE.iloc[MIXED], STEP)


class Latest(RegressorMixin, BaseEstimator):
    """Predicts the last step that it has seen."""

    def __init__(self, shift=0, pace=0):
        self.shift, self.pace = shift, pace

    def fit(self, X, y):
        sleep(self.pace * len(X))
        self.last_ = X["step"].max()
        return self

    def predict(self, X):
        return np.full(len(X), self.last_ + self.shift)


@pytest.mark.parametrize(("seconds", "n_splits"), [(40, 3), (0.1, 1)])
def test_every_final_model_has_seen_the_latest_rows(seconds, n_splits):
    search = AutoSearchCV(Latest(), {"shift": (0.0, 60.0)}, time="step", max_time=seconds)
    with simulated(duration=lambda _: seconds / 40):
        search.fit(TABLE.iloc[MIXED], STEP[MIXED])
    models = [search.best_estimator_, *search.ensemble_.estimators_]
    assert ({model.last_ for model in models}, search.n_splits_) == ({STEP.max()}, n_splits)


def test_so_has_one_that_had_time_only_for_a_sample():
    steps = RNG.permutation(100_000)
    search = AutoSearchCV(Latest(pace=1e-3), {"shift": (0.0, 60.0)}, time="step", max_time=10)
    with simulated(), pytest.warns(UserWarning, match="left no time to fit"):
        search.fit(pd.DataFrame({"step": steps}), steps)
    assert search.refit_rows_ < 50_000
    assert search.best_estimator_.last_ == steps.max()


@pytest.mark.parametrize("trend", [True, False])
def test_a_trend_is_followed_only_where_it_has_held_and_the_estimate_covers_the_future(trend):
    level = STEP if trend else np.minimum(STEP, 50)
    y, table = level / 10 + TABLE["x"] + RNG.normal(0, 0.5, N), TABLE[["x", "day"]]
    space = {"choice": [FAMILIES[0], "linear"]}
    search = AutoSearchCV(OneOf(quick_families("regressor")), space, random_state=0)
    with simulated(duration=lambda _: 1.0):
        search.fit(table[:480], y[:480])
    assert_allclose(search.predict(table[-30:]).mean(), y[-30:].mean(), atol=0.7)
    found = estimate_score(pickle.loads(pickle.dumps(search)))
    assert found.low < search.score(table[480:], y[480:]) < found.high
