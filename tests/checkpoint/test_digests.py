import copy
import json
import os
import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from hypothesis.extra import numpy as npst
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from sklearn_sdaro.checkpoint.digests import OpaqueError, digest, origin
from tests.checkpoint import pairs
from tests.helpers import ROOT


@pytest.fixture(scope="module")
def found():
    return pairs.digests()


def test_the_pairs_that_must_differ_do(found):
    assert [name for name, (one, other) in found[0].items() if one == other] == []


def test_the_pairs_that_must_match_do(found):
    assert [name for name, (one, other) in found[1].items() if one != other] == []


@pytest.mark.parametrize("hash_seed", ["1", "2"])
def test_every_digest_is_the_same_in_another_process(found, hash_seed):
    command, env = (
        [sys.executable, "-m", pairs.__name__],
        os.environ | {"PYTHONHASHSEED": hash_seed},
    )
    there = json.loads(subprocess.check_output(command, cwd=ROOT, env=env))
    for ours, theirs in zip(found, there, strict=True):
        assert [name for name in ours if ours[name] != theirs[name]] == []


@pytest.mark.parametrize(
    "make", [threading.Lock, lambda: (x for x in "a"), lambda: np.frompyfunc(abs, 1, 1)]
)
def test_what_cannot_be_seen_into_has_no_digest(make):
    held = make()

    def holder():
        return held

    with pytest.raises(OpaqueError, match="holder refers to"):
        digest([holder])


def test_a_package_installed_from_a_folder_is_the_users_own(tmp_path, monkeypatch):
    site = tmp_path / "site-packages"
    for name, source in (("from_a_folder", '{"dir_info": {}}'), ("from_an_index", None)):
        (info := site / f"{name}-1.dist-info").mkdir(parents=True)
        (site / f"{name}.py").touch()
        (info / "RECORD").write_text(f"{name}.py,,\n")
        if source:
            (info / "direct_url.json").write_text(source)
    monkeypatch.syspath_prepend(site)
    monkeypatch.setattr(origin, "_built_from_a_folder", origin._built_from_a_folder.__wrapped__)
    assert origin.is_library("from_an_index")
    assert not origin.is_library("from_a_folder")


@given(st.data())
def test_any_one_edit_to_an_array_changes_its_digest(data):
    dtype = data.draw(npst.scalar_dtypes() | npst.unicode_string_dtypes())
    array = data.draw(npst.arrays(dtype, npst.array_shapes(min_dims=0)))
    edited = array.copy()
    edited.flat[data.draw(st.integers(0, array.size - 1))] = data.draw(npst.from_dtype(dtype))
    assume(edited.tobytes() != array.tobytes())
    assert digest(array.copy()) == digest(array) != digest(edited)


COLUMNS = {
    "int64": st.integers(-(2**62), 2**62),
    "Int64": st.none() | st.integers(-(2**62), 2**62),
    "float64": st.floats(allow_nan=False),
    "string": st.none() | st.text(max_size=3),
    "object": st.none() | st.text(max_size=3) | st.integers(),
    "category": st.sampled_from("abc"),
    "datetime64[ns, UTC]": st.integers(0, 2**60),
}


@given(st.data())
def test_any_one_edit_to_a_table_changes_its_digest(data):
    kinds = data.draw(st.lists(st.sampled_from(list(COLUMNS)), min_size=1, max_size=4))
    n_rows = data.draw(st.integers(1, 5))
    lines = [st.lists(COLUMNS[kind], min_size=n_rows, max_size=n_rows) for kind in kinds]
    # The last two lines are the labels of the rows and of the columns.
    cells = [*map(data.draw, lines), list(range(n_rows)), list(range(len(kinds)))]

    def table(cells):
        columns = [pd.Series(line, dtype=kind) for line, kind in zip(cells, kinds, strict=False)]
        return pd.concat(columns, axis=1).set_axis(cells[-2]).set_axis(cells[-1], axis=1)

    edited, i = copy.deepcopy(cells), data.draw(st.integers(0, len(cells) - 1))
    values = COLUMNS[kinds[i] if i < len(kinds) else "int64"]
    edited[i][data.draw(st.integers(0, len(cells[i]) - 1))] = data.draw(values)
    assume(edited != cells)
    assert digest(table(cells)) == digest(table(cells)) != digest(table(edited))


LEAVES = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3)
WRAPPERS = [
    lambda x, other: [other, x],
    lambda x, other: (x, other),
    lambda x, other: {"a": other, "b": x},
    lambda x, other: FunctionTransformer(kw_args={"a": x, "b": other}),
    lambda x, other: make_pipeline(FunctionTransformer(inv_kw_args=[x])),
    lambda x, other: lambda: (x, other),
]


@given(LEAVES, LEAVES, st.lists(st.tuples(st.sampled_from(WRAPPERS), LEAVES), max_size=6))
def test_any_one_edit_to_a_nested_parameter_changes_the_digest(old, new, layers):
    def nested(value):
        for wrap, other in layers:
            value = wrap(value, other)
        return value

    assume(repr(old) != repr(new))
    assert digest(nested(old)) == digest(nested(old)) != digest(nested(new))
