"""What each column is taken for, and that nothing in it is lost in silence."""

import datetime as dt
import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_sdaro.tables import columns, text
from sklearn_sdaro.tables.kind import MISSING, UNKNOWN
from sklearn_sdaro.tables.parsed import ParsedTable

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def parse(values, new=None, name="x", kind=None):
    """Return a column's kind, and its cells or those of some new values."""
    table = ParsedTable.of(pd.DataFrame({name: values}), kind and {name: kind})
    if new is not None:
        table = ParsedTable.by(
            table.schema, new if hasattr(new, "columns") else pd.DataFrame({name: new})
        )
    return table.schema.kinds[name].read_as, next(iter(table.cells), None)


def numbers(*arguments, **options):
    return parse(*arguments, **options)[1].numbers[0]


def days(*dates):
    return (
        pd.to_datetime(list(dates), format="ISO8601") - pd.Timestamp(0)
    ).total_seconds() / 86_400


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["1,234.50", "12", "-1,000,000"], [1234.5, 12, -1e6]),
        (["1234,50", "0,125"], [1234.5, 0.125]),
        (["1.234,5", "1.234"], [1234.5, 1234]),
        (["1 234,5 €", "\u22127 €"], [1234.5, -7]),
        (["$12.00", "($1,200.00)", "-$3"], [12, -1200, -3]),
        (["$1,234", "$5,678"], [1234, 5678]),
        (["1,234", "999"], [1234, 999]),
        (["1.234", "5.678"], [1.234, 5.678]),
        (["\uff11\uff12\uff0e5", "3"], [12.5, 3]),
        (["7.5%", "12 %"], [7.5, 12]),
        (["1", " 2 ", "?", "n/a", "-", ""], [1, 2, *[np.nan] * 4]),
        (["yes", "No", "?"], [1, 0, np.nan]),
    ],
)
def test_numbers_as_people_write_them(texts, expected):
    assert_array_equal(numbers(texts), expected)


def test_a_number_is_read_in_another_spelling_than_in_training():
    assert_array_equal(numbers([1.5, 2000], ["1,234.50", "$3"]), [1234.5, 3])
    assert_array_equal(numbers([1.5, 2000], ["1234,5"]), [1234.5])
    assert_array_equal(numbers(["1,5", "2"], ["1,234"]), [1.234])
    assert_array_equal(numbers([0.01, 0.2], ["7.5%"]), [0.075])
    assert_array_equal(numbers([1.0, 20], ["7.5%"]), [7.5])
    assert_array_equal(
        numbers([True, False], ["true", "FALSE", "?", "1", "no"]), [1, 0, np.nan, 1, 0]
    )


@pytest.mark.parametrize(
    ("values", "new", "advice"),
    [
        (["1,234", "5,678"], None, "columns={'x': '1,234.5'} or columns={'x': '1.234,5'}"),
        ([1.5, 2000], ["1,234"], "thousands or decimals"),
        (["01/02/2024", "03/04/2024"], None, "{'x': '%d/%m/%Y'} or columns={'x': '%m/%d/%Y'}"),
        (["13/02/2024", "02/13/2024"], None, "it has both"),
        (["2024-01-02", "2024-03-04"], ["01/02/2024"], "day or the month first"),
        (pd.date_range("2024", periods=2, tz="Asia/Tokyo"), ["2024-01-01 09:00"], "local or UTC"),
    ],
)
def test_what_is_ambiguous_gets_a_message_that_says_how_to_settle_it(values, new, advice):
    with pytest.raises(ValueError, match="olumn 'x'") as caught:
        parse(values, new)
    assert advice in str(caught.value)


def test_columns_settles_it():
    assert_array_equal(numbers(["1,234", "5,678"], kind="1.234,5"), [1.234, 5.678])
    dates = ["01/02/2024", "03/04/2024"]
    assert_array_equal(numbers(dates, kind="%d/%m/%Y"), days("2024-02-01", "2024-04-03"))
    assert_array_equal(numbers(dates, ["2024-02-01"], kind="%d/%m/%Y"), days("2024-02-01"))
    assert_array_equal(
        numbers([20240201, 20240403], kind="%Y%m%d"), days("2024-02-01", "2024-04-03")
    )
    for kind, read_as in (("category",) * 2, ("text",) * 2, ("drop", "dropped"), ("number",) * 2):
        assert parse([1, 2, 3], name="id", kind=kind)[0] == read_as


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"xx": "text"}, "'xx', which X lacks. Did you mean 'x'"),
        ({"x": "int"}, "got 'int'"),
        (["x"], "dict"),
    ],
)
def test_a_wrong_columns_is_named(given, message):
    with pytest.raises(ValueError, match=message):
        ParsedTable.of(pd.DataFrame({"x": [1, 2]}), given)


@pytest.mark.parametrize(
    "texts",
    [
        ["2021-01-31", "2021-02-03"],
        ["1/31/2021", "2/3/2021"],
        ["31/01/21", "03/02/21"],
        ["31.01.21", "03.02.21"],
        ["31-Jan-2021", "03-Feb-2021"],
        ["31-JAN-21", "3-FEB-21"],
        ["January 31, 2021", "Feb 3, 2021"],
        ["Sun, 31 Jan 2021", "3rd February 2021"],
        ["2021/01/31 12:00 AM", "2021-02-03T00:00:00Z"],
        ["1/31/2021 12:00 AM", "2021-02-03"],
        [dt.date(2021, 1, 31), dt.datetime(2021, 2, 3)],
        pd.PeriodIndex(["2021-01-31", "2021-02-03"], freq="D"),
    ],
)
def test_dates_are_read_however_they_are_written(texts):
    expected = days("2021-01-31", "2021-02-03")
    assert_array_equal(numbers(texts), expected)
    assert_array_equal(numbers(["02/13/2021", "03/01/2021"], texts), expected)


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["05/17/48", "11/02/75", "01/30/04"], ["1948-05-17", "1975-11-02", "2004-01-30"]),
        (["05/17/24", "11/02/31"], ["2024-05-17", "2031-11-02"]),
        (["01.02.2018", "01.03.2018"], ["2018-02-01", "2018-03-01"]),
        (["01/02/2018", "01/03/2019"], ["2018-02-01", "2019-03-01"]),
        (["02/01/2018", "03/01/2019"], ["2018-02-01", "2019-03-01"]),
        (["2018-02", "2018Q3", "Nov 2018"], ["2018-02-01", "2018-07-01", "2018-11-01"]),
    ],
)
def test_the_century_and_the_order_are_settled_from_the_whole_column(texts, expected):
    assert_array_equal(numbers(texts), days(*expected))


def test_later_dates_are_read_as_training_settled():
    assert_array_equal(numbers(["13/02/2021", "01/03/2021"], ["02/03/2021"]), days("2021-03-02"))
    assert_array_equal(numbers(["1948-05-17", "1960-01-01"], ["05/17/55"]), days("1955-05-17"))


@pytest.mark.filterwarnings("ignore:.*epoch")
def test_json_may_write_dates_and_durations_as_numbers():
    instants = pd.Series(pd.to_datetime(["1969-12-01 09:00", "1975-02-03 17:30", None]))
    for values in (instants, instants.dt.tz_localize("Asia/Tokyo"), instants - instants[0]):
        written = pd.DataFrame({"x": values}).to_json(date_format="epoch")
        assert_allclose(numbers(values, pd.read_json(io.StringIO(written))), numbers(values))


def test_an_instant_is_read_on_the_clock_of_its_zone_in_training():
    local = pd.Series(pd.to_datetime(["2021-02-13 08:00", "2021-07-13 23:30"])).dt.tz_localize(
        "CET"
    )
    for new in (local.dt.tz_convert("UTC"), local.dt.tz_convert("Asia/Tokyo").astype(str)):
        assert_allclose(parse(local, new)[1].numbers[3], [8, 23.5])


@pytest.mark.parametrize(
    ("values", "read_as", "seconds"),
    [
        (["9:05", "23:59:30"], "time of day", [32_700, 86_370]),
        (["12:00 AM", "1:30 pm"], "time of day", [0, 48_600]),
        (["1 days 00:00:01", "PT2H", "36:00:00"], "duration", [86_401, 7200, 129_600]),
    ],
)
def test_times_and_durations(values, read_as, seconds):
    assert (parse(values)[0], numbers(values).tolist()) == (read_as, seconds)


def test_text_among_numbers_stays_distinct():
    values = [*map(str, range(20, 80)), *["<20", ">80"] * 9, "?"]
    cells = parse(values, ["<20", ">80", "33", "?"])[1]
    assert_array_equal(cells.numbers[0], [np.nan, np.nan, 33, np.nan])
    assert len({*cells.codes[:3]}) == 3
    assert cells.codes[2] == cells.codes[3]
    codes = [*map(str, range(250, 290)), *(f"V{n}" for n in range(40, 50))]
    assert parse(codes, ["V99"])[1].codes.tolist() == [UNKNOWN]  # an unseen category is ordinary


@pytest.mark.parametrize(
    ("values", "good"),
    [([1.5, 2], "3"), (["2021-01-01", "2021-01-02"], "2021-01-03"), (["9:00", "9:05"], "9:10")],
)
def test_cells_that_cannot_be_read_bring_a_warning_or_if_they_are_most_an_error(values, good):
    with pytest.warns(UserWarning, match="Column 'x'.*1 of its cells.*'abc'") as caught:
        assert np.isnan(numbers(values, [good, "abc", good, None])).tolist() == [0, 1, 0, 1]
    assert len(caught) == 1
    with pytest.raises(ValueError, match=r"Column 'x'.*'abc'"):
        parse(values, ["abc", None, "NA"])
    assert np.isnan(numbers([*values, good, "unknown"], ["unknown"])).all()  # training has seen it


def test_a_category_is_known_again_unless_training_told_it_apart():
    red, blue, *others = parse(
        ["red", "blue", None] * 2, ["red", "blue", "Red", " red ", "NA", "", "x"]
    )[1].codes
    assert (red != blue, others) == (True, [red, red, MISSING, MISSING, UNKNOWN])
    assert len({*parse(["red", "Red", "red "] * 2)[1].codes}) == 3
    assert parse(["7", "a"] * 2, [7.0, np.nan])[1].codes.tolist() == [2, MISSING]


@pytest.mark.parametrize(
    "levels",
    [
        ["1", "01"],
        ["3.1", "3.10"],
        ["NA", "None"],
        [10**17 + 1, 10**17 + 2],
        ["1" * 18, "1" * 17 + "2"],
    ],
)
def test_declared_categories_are_never_merged(levels):
    read_as, cells = parse(
        pd.Categorical([*levels, None] * 2), pd.Series([*levels, None], dtype=object)
    )
    assert (read_as, len({*cells.codes})) == ("category", 3)


def test_long_codes_are_no_numbers():
    assert len({*parse([10**17 + 1, 10**17 + 2] * 3)[1].codes}) == 2
    with pytest.raises(ValueError, match="lost their last digits"):
        parse([10**17 + 1, 10**17 + 2] * 3, [10**17 + 1, None])


def test_the_types_of_polars_and_arrow():
    pl, pa = pytest.importorskip("polars"), pytest.importorskip("pyarrow")
    levels = ["1", "2", None] * 2
    expected = parse(pd.Categorical(levels))[1].codes
    for table in (
        pl.DataFrame({"x": pl.Series(levels, dtype=pl.Categorical)}),
        pa.table({"x": pa.array(levels).dictionary_encode()}),
    ):
        assert_array_equal(ParsedTable.of(table, None).cells[0].codes, expected)
    wide = ParsedTable.of(pl.DataFrame({"x": pl.Series([1, None, 3], dtype=pl.Int128)}), None)
    assert_array_equal(wide.cells[0].numbers[0], [1, np.nan, 3])


@pytest.mark.parametrize(
    ("name", "read_as"),
    [
        *((name, "identifier") for name in ("id", "", "Unnamed: 0.1", "user_ID", "PassengerId")),
        *((name, "number") for name in ("paid", "year", "price_index")),
    ],
)
def test_distinct_whole_numbers_are_left_out_only_under_an_identifiers_name(name, read_as):
    assert parse([*range(9), None], name=name)[0] == read_as
    assert parse([1, 1, 2], name=name)[0] == "number"


@pytest.mark.parametrize(
    ("values", "read_as"),
    [
        ([f"row {i}" for i in range(9)], "identifier"),
        ([f"1.{i}.10" for i in range(9)], "identifier"),
        ([f"it went {word}" for word in "abcdefghi"], "text"),
        ([f"这个产品{word}" for word in "好坏大小新旧快慢贵"], "text"),
        (["May", "June"] * 3, "category"),
        (["36 months", "60 months"] * 3, "category"),
        ([[1], [2]] * 3, "category"),
        ([None, "NA"], "constant"),
    ],
)
def test_what_text_is_taken_for(values, read_as):
    assert parse(values)[0] == read_as


def test_past_a_limit_it_refuses(monkeypatch):
    with pytest.raises(ValueError, match="100,001 columns, and the limit is 100,000"):
        ParsedTable.of(np.ones((2, columns.MOST_COLUMNS + 1)), None)
    monkeypatch.setattr(text, "MOST_CHARACTERS", 9)
    with pytest.raises(ValueError, match="'x' has 14 characters of distinct text"):
        parse(["one two", "two one"])
