"""The same values give the same predictions, in any form of table."""

import io
from functools import cache
from importlib.util import find_spec

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.estimators.test_default_models import family

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
RNG, N = np.random.default_rng(0), 90
DAYS = pd.Series(pd.Timestamp("2019-01-01") + pd.to_timedelta(RNG.integers(0, 900, N), "D"))
SECONDS = pd.Series(pd.to_timedelta(RNG.integers(0, 86_400, N), "s"))
WORDS = np.array(["red", "green", "blue", "oil", "on", "canvas", "paper", "ink"])
KINDS = {
    "number": pd.Series(RNG.normal(size=N).round(4) * 1e3),
    "count": pd.Series(RNG.integers(0, 9, N), dtype="Int64"),
    "truth": pd.Series(RNG.random(N) < 0.5, dtype="boolean"),
    "category": pd.Series(RNG.choice(WORDS[:3], N)),
    "declared": pd.Series(RNG.choice(["7", "a", "b c"], N), dtype="category"),
    "day": DAYS,
    "instant": DAYS + SECONDS,
    "zoned": (DAYS + SECONDS).dt.tz_localize("Asia/Tokyo"),
    "clock": (DAYS + SECONDS).dt.time,
    "span": 3 * SECONDS,
    "prose": pd.Series([" ".join(row) for row in RNG.choice(WORDS, (N, 5))]),
}
Y = RNG.normal(size=N)


def through(write, read):
    def trip(table):
        write(table, file := io.BytesIO())
        return read(io.BytesIO(file.getvalue()))

    return trip


def to_csv(table, file):
    table.to_csv(file, index=False)


def to_json(table, file):
    table.to_json(file, orient="records", date_format="iso")


FORMS = {
    "pandas": lambda table: table,
    "objects": lambda table: table.astype(object),
    "records": lambda table: table.to_dict("records"),
    "csv": through(to_csv, pd.read_csv),
    "csv as text": through(to_csv, lambda f: pd.read_csv(f, dtype=str, keep_default_na=False)),
    "json": through(to_json, pd.read_json),
}
if find_spec("polars") and find_spec("pyarrow"):
    import polars as pl
    import pyarrow as pa
    from pyarrow import csv

    FORMS |= {
        "polars": pl.from_pandas,
        "arrow": pa.table,
        "arrow in pandas": lambda table: pa.table(table).to_pandas(types_mapper=pd.ArrowDtype),
        "parquet": through(pd.DataFrame.to_parquet, pd.read_parquet),
        "csv by polars": through(to_csv, pl.read_csv),
        "csv by arrow": through(to_csv, csv.read_csv),
    }


def table_of(kinds, gaps):
    columns = {name: KINDS[name].mask(gaps & (np.arange(N) % 11 == 3)) for name in kinds}
    return pd.DataFrame(columns | {"id": range(N), "same": 1})


@cache
def fitted(kinds, gaps, form):
    """Return a model that reacts to every column, and what it predicts for the table it saw."""
    table = FORMS[form](table_of(kinds, gaps))
    model = family("linear", "regressor").fit(table, Y)
    return model, model.predict(table)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("gaps", [False, True])
def test_every_kind_of_column_between_every_pair_of_forms(kind, gaps):
    tables = {name: form(table_of([kind], gaps)) for name, form in FORMS.items()}
    for first in FORMS:
        model, expected = fitted((kind,), gaps, first)
        assert expected.std() > 1e-3
        for second, table in tables.items():
            assert_allclose(model.predict(table), expected, atol=1e-6, err_msg=f"{first}, {second}")


@settings(max_examples=60)
@given(
    kinds=st.permutations(list(KINDS)),
    forms=st.tuples(*[st.sampled_from(list(FORMS))] * 2),
    rows=st.lists(st.integers(0, N - 1), min_size=1, max_size=4),
)
def test_any_rows_in_any_order_of_columns_with_extra_ones_and_without_the_unused(
    kinds, forms, rows
):
    model, expected = fitted(tuple(KINDS), True, forms[0])
    table = table_of(kinds, True).drop(columns=["id", "same"]).assign(extra="?").iloc[rows]
    table = FORMS[forms[1]](table.reset_index(drop=True))
    assert_allclose(model.predict(table), expected[rows], atol=1e-6)


def test_a_table_without_names_is_taken_by_position():
    table, (model, expected) = table_of(KINDS, True), fitted(tuple(KINDS), True, "pandas")
    for rows in (table.to_numpy(), table.to_numpy().tolist(), pd.DataFrame(table.to_numpy())):
        assert_allclose(model.predict(rows), expected, atol=1e-6)
    with pytest.raises(ValueError, match="X has 12 features, but the model is expecting 13"):
        model.predict(table.to_numpy()[:, 1:])


def test_names_that_are_not_text_are_matched_too():
    table = table_of(["number", "count", "category"], True).set_axis([3, 1, 2, "id", 0], axis=1)
    model = family("linear", "regressor").fit(table, Y)
    assert_allclose(model.predict(table.iloc[:, ::-1]), model.predict(table))
    assert_allclose(model.predict(table.iloc[0].to_dict()), model.predict(table)[:1])


def test_a_table_without_rows_is_refused():
    with pytest.raises(ValueError, match="X has 0 rows and 13 columns"):
        fitted(tuple(KINDS), True, "pandas")[0].predict(table_of(KINDS, True)[:0])


def test_a_missing_column_is_named():
    table = table_of(KINDS, True).rename(columns={"span": "spam", "day": " Day"})
    with pytest.raises(ValueError, match=r"lacks the column 'span'\. Did you mean 'spam'"):
        fitted(tuple(KINDS), True, "pandas")[0].predict(table)
