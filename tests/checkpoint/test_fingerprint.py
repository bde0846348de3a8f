import copy
import os
import subprocess
import sys
import threading
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from sklearn.feature_selection import SelectKBest, chi2
from sklearn.frozen import FrozenEstimator
from sklearn.metrics import fbeta_score, make_scorer
from sklearn.model_selection import KFold
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from sklearn_sdaro import Categorical, Integer, Real
from sklearn_sdaro.checkpoint.version1 import digest
from tests.helpers import ROOT, Formula, tune

COSTS = {"miss": 1}


def closure(value):
    return lambda: value


def things():
    long = np.zeros(2_000_000)
    long[1_000_000] = 1
    frame = pd.DataFrame({"a": [1, 2], "b": ["x", None]})
    return [
        *(
            1,
            1.0,
            True,
            "1",
            None,
            [1],
            (1,),
            {1},
            {1: 1},
            ["a", "b"],
            ["ab"],
            [["a"], "b"],
            set("abcdef"),
        ),
        *(long, np.zeros(2_000_000), np.zeros((2, 3)), np.zeros((3, 2)), np.zeros((3, 2), "f4")),
        *(np.array(["a", 1], object), np.ma.array([1.0], mask=True), np.ma.array([1.0])),
        *(sparse.eye(3), sparse.eye(3, k=1), range(3), range(4)),
        *(
            frame,
            frame.rename(columns={"a": "c"}),
            frame.astype({"b": "category"}),
            frame["a"],
            frame.set_axis([5, 6]),
        ),
        *(
            StandardScaler(),
            StandardScaler(with_std=False),
            StandardScaler().set_output(transform="pandas"),
        ),
        *(FrozenEstimator(StandardScaler().fit([[x]])) for x in (1, 2)),
        *(
            SelectKBest(),
            SelectKBest(chi2),
            FunctionTransformer(np.log1p),
            FunctionTransformer(np.exp),
        ),
        *(make_scorer(fbeta_score, beta=beta) for beta in (1, 2)),
        *(
            lambda x: x + 1,
            lambda x: x + 2,
            lambda x: x - 1,
            closure(1),
            closure(2),
            partial(max, 1),
            partial(max, 2),
        ),
        *(
            stats.uniform(0, 1),
            stats.uniform(0, 2),
            stats.norm(0, 1),
            np.random.RandomState(0),
            np.random.RandomState(1),
        ),
        *(Real(1, 2), Real(1, 2, True), Integer(1, 2), Categorical([1, 2]), KFold(3), KFold(4)),
    ]


def test_different_things_have_different_digests():
    assert len(set(map(digest, things()))) == len(things())


def test_digests_are_the_same_in_another_process():
    code = f"from {__name__} import *; print(*map(digest, things()))"
    env = os.environ | {"PYTHONHASHSEED": "7"}
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, env=env, text=True)
    assert printed.split() == list(map(digest, things()))


def test_memory_layout_and_sharing_do_not_matter():
    table, row = np.arange(6.0).reshape(2, 3), ["a"]
    assert digest([table, row, row]) == digest([np.asfortranarray(table), row, copy.copy(row)])


def test_a_global_that_a_function_reads_is_part_of_it(monkeypatch):
    before = digest(lambda: COSTS["miss"])
    assert digest(lambda: COSTS["miss"]) == before
    monkeypatch.setitem(COSTS, "miss", 2)
    assert digest(lambda: COSTS["miss"]) != before


def test_what_cannot_be_looked_into_is_named(tmp_path):
    with pytest.raises(TypeError, match=r"cannot identify the estimator.*lock"):
        tune(Formula(on_fit=closure(threading.Lock())), checkpoint=tmp_path)
