"""Pairs of things that must have different digests, and pairs that must have the same.

Run as a program, it prints the digest of each side of each pair.
"""

import collections
import datetime
import decimal
import importlib
import io
import json
import logging
import os
import random
import re
import sys
import tempfile
import types
from functools import partial
from pathlib import Path
from textwrap import dedent
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy import ndimage, signal, sparse, stats
from sklearn.ensemble import RandomForestClassifier
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.feature_selection import SelectKBest, chi2
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import fbeta_score, make_scorer
from sklearn.model_selection import KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.tree import DecisionTreeClassifier

from sklearn_sdaro import Categorical, Integer, Real
from sklearn_sdaro.checkpoint.digests import digest
from sklearn_sdaro.space.distributions import read_distribution

HEAD = """
import collections, dataclasses, enum, functools, os, sys, threading, typing
import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.frozen import FrozenEstimator
from sklearn.metrics import make_scorer
from sklearn.preprocessing import FunctionTransformer
"""
# Programs in which <old|new> marks an edit. "it" is what is digested, and a line "# name.py" starts
# a module beside the script.
EDITS = {
    "a wrapped transform": """
        class Pick(TransformerMixin, BaseEstimator):
            def transform(self, X): return X[:, <[1]|[2, 3]>]
        it = Pick()""",
    "a base class": """
        class Base(BaseEstimator):
            def fit(self, X): return <1|2>
        class Child(Base):
            def fit(self, X): return super().fit(X)
        it = Child()""",
    "a class attribute": "class Model(BaseEstimator):\n    depth = <1|2>\nit = Model()",
    "an attribute set later": "class Model(BaseEstimator): pass\nModel.depth = <1|2>\nit = Model()",
    "a method's default": "class Model:\n    def fit(self, k=<1|2>): pass\nit = Model",
    "a keyword default": "def it(*, k=<1|2>): pass",
    "the order of arguments": "def it(<a, b|b, a>): return a - b",
    "a property": "class it:\n    @property\n    def k(self): return <1|2>",
    "a cached property": "class it:\n    @functools.cached_property\n    def k(self): return <1|2>",
    "a static method": "class it:\n    @staticmethod\n    def k(): return <1|2>",
    "a class method": "class it:\n    @classmethod\n    def k(cls): return <1|2>",
    "a nested class": "class it:\n    class Options:\n        k = <1|2>",
    "a metaclass": "class M(type):\n    def __call__(c): return <1|2>\nclass it(metaclass=M): pass",
    "a helper's helper": "def a(): return <1|2>\ndef b(): return a()\ndef it(): return b()",
    "helpers in a cycle": "def a(): return it() + <1|2>\ndef it(): return a()",
    "a global in a method": "K = <1|2>\nclass it:\n    def fit(self): return [K for _ in 'ab']",
    "a global array": "K = np.arange(<1|2>, 9999)[:5000]\ndef it(): return K",
    "a global that is also set": "K = <1|2>\ndef it():\n    global K\n    K = K * K\n    return K",
    "a global looked up by name": "K = <1|2>\ndef it(): return globals()['K']",
    "a list that is also read": "K = [<1|2>]\ndef it():\n    K.append(0)\n    return K[0]",
    "a dict's order": "K = <dict(a=1, b=2)|dict(b=2, a=1)>\ndef it(): return list(K)",
    "an environment variable": "os.environ['K_'] = '<1|2>'\ndef it(): return os.environ['K_']",
    "an int for a float": "def it(x): return x / <1|1.0>",
    "a closure": "def make(k): return lambda: k\nit = make(<1|2>)",
    "closures swapped": "def make(k): return lambda: k\nit = [make(k) for k in <(1, 2)|(2, 1)>]",
    "a function's attribute": "def it(): return it.k\nit.k = <1|2>",
    "a decorated function": """
        def twice(f):
            @functools.wraps(f)
            def wrapper(): return 2 * f()
            return wrapper
        @twice
        def it(): return <1|2>""",
    "a decorator around a library's function": """
        @functools.wraps(np.mean)
        def it(x): return <1|2> * np.mean(x)""",
    "a memoized function": "@functools.lru_cache\ndef it(): return <1|2>",
    "a vectorized function": "@np.vectorize\ndef it(x): return <1|2>",
    "a function under errstate": "@np.errstate(all='ignore')\ndef it(): return <1|2>",
    "a registered case": """
        @functools.singledispatch
        def it(x): return 0
        it.register(int, lambda x: <1|2>)""",
    "a partial": "def f(k): return k + <1|2>\nit = functools.partial(f, 1)",
    "a bound method": "class C:\n    def f(self): return <1|2>\nit = C().f",
    "a callable's state": "class C:\n    __slots__ = 'k',\nit = C()\nit.k = <1|2>",
    "a dataclass's factory": """
        @dataclasses.dataclass
        class it:
            k: list = dataclasses.field(default_factory=lambda: [<1|2>])""",
    "an enum's value": "class E(enum.Enum):\n    A = <1|2>\ndef it(): return E.A.value",
    "a named tuple's fields": "it = collections.namedtuple('P', '<a b|b a>')(1, 2)",
    "a scorer's function": "it = make_scorer(lambda y, p: <1|2>)",
    "a transformer's function": "it = FunctionTransformer(lambda X: X + <1|2>)",
    "a frozen model's private state": """
        class Model(BaseEstimator):
            def fit(self, k):
                self._k = k
                return self
        it = FrozenEstimator(Model().fit(<1|2>))""",
    "an imported class": """
        from steps import Pick
        it = Pick()
        # steps.py
        class Pick(TransformerMixin, BaseEstimator):
            def transform(self, X): return X[:, <1|2>]""",
    "a module's constant": """
        import config
        def it(): return config.K
        # config.py
        K = <1|2>""",
    "a module that is passed on": """
        import config
        def it(): return getattr(config, "K")
        # config.py
        K = <1|2>""",
    "a module's module": """
        import steps
        def it(): return steps.f()
        # steps.py
        import config
        def f(): return config.K
        # config.py
        K = <1|2>""",
    "an import inside a function": """
        def it():
            from config import K
            return K
        # config.py
        K = <1|2>""",
    "a module imported inside a function": """
        def it():
            import config
            return config.K
        # config.py
        K = <1|2>""",
    "a module loaded by path, under a library's name": """
        import importlib.util
        spec = importlib.util.spec_from_file_location("json", sys.path[0] + "/config.py")
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
        it = module.f
        # config.py
        K = <1|2>
        def f(): return K""",
    "a bound method that passes for a library's": """
        class C:
            pass
        it = functools.wraps(np.mean)(lambda self: <1|2>).__get__(C())""",
    "a long chain of helpers": "def f0(): return <1|2>\n"
    + "".join(f"def f{i + 1}(): return f{i}() + f{i // 2}()\n" for i in range(1500))
    + "it = f1500",
}
HARMLESS_EDITS = {
    "comments and docstrings": """
        class it:
            "<A|B>."
            def f(self):
                "<A|B>."
                <|# a new line>
                return 1  # <a|b>""",
    "a local variable's name": "def it():\n    <a|b> = 1\n    return <a|b>",
    "an annotation": "def it(x: <int|float>): return x",
    "a global that is not read": "K = <1|2>\ndef it(): return 0",
    "a count of calls": "N = <0|7>\ndef it():\n    global N\n    N += 1",
    "a record of calls": "CALLS = [<|1, 2>]\ndef it(x): CALLS.append(x)",
    "a memoized function's cache": "@functools.lru_cache\ndef it(x): return x\n<|it(1)>",
    "a vectorized function's cache": "@np.vectorize\ndef it(x): return x\n<|it([1])>",
    "a set of words": "def it(x): return x in {<'a', 'b', 'c'|'c', 'b', 'a'>}",
    "a set of classes": "class A: pass\nclass B: pass\nit = {<A, B|B, A>}",
    "locks and streams": """
        LOCK = threading.Lock()
        class it:
            lock = threading.RLock()
            def f(self, file=sys.stderr): return LOCK""",
    "stored addresses": """
        class C: pass
        it = C()
        it.other = C()
        it.address, it.others, it.text = id(it), id(it.other), repr(it.other)""",
    "an own model's n_jobs": """
        class Model(BaseEstimator):
            def __init__(self, n_jobs): self.n_jobs = n_jobs
        it = Model(<1|2>)""",
    "a protocol and generics": """
        class P(typing.Protocol): pass
        class it(P, typing.Generic[typing.TypeVar("T")]): pass""",
    "another name in a module": """
        import config
        def it(): return config.K
        # config.py
        K, OTHER = 1, <1|2>""",
}


def run_program(text, side):
    """Run one side of an edit as a script, and digest its ``it``."""
    text = re.sub(r"<([^<>|]*)\|([^<>|]*)>", lambda edit: edit[1 + side], dedent(text))
    script, *rest = re.split(r"^# (\w+)\.py$", text, flags=re.M)
    with (
        tempfile.TemporaryDirectory() as folder,
        patch.object(sys, "path", [folder, *sys.path]),
        patch.dict(os.environ),
    ):
        for name, source in zip(rest[::2], rest[1::2], strict=True):
            Path(folder, f"{name}.py").write_text(HEAD + source)
        importlib.invalidate_caches()
        names = {"__name__": "__main__"}
        try:
            exec(HEAD + script, names)
            return digest(names["it"])
        finally:
            for name in rest[::2]:
                sys.modules.pop(name, None)


def spike(size):
    array = np.zeros(size)
    array[size // 2] = 1
    return array


def fitted(model, k):
    return FrozenEstimator(model.fit([[0], [k], [4]], [0, 1, 1]))


def pandas_pairs():
    days = partial(pd.date_range, "2020", periods=2)
    column = partial(pd.Series, name="a")
    frame = pd.DataFrame({"a": [1, 2], "b": ["x", None]})
    words = partial(pd.Categorical, ["a", "b"])
    yield from [
        (frame, frame.rename(columns={"a": "c"})),
        (frame, frame.astype({"b": "category"})),
        (frame, frame.set_axis([5, 6])),
        (frame, frame.rename_axis("row")),
        (frame, frame[["b", "a"]]),
        (frame[["a"]], frame["a"]),
        (column([1]), column([1], name="b")),
        (column(words()), column(words(ordered=True))),
        (column(words()), column(words(categories=["a", "b", "c"]))),
        (column(days(tz="UTC")), column(days())),
        (column(days(tz="UTC")), column(days(tz="UTC").tz_convert("Asia/Tokyo"))),
        (column(days(tz="UTC")), column(days(tz="UTC", freq="h"))),
        (column(days().to_period("D")), column(days(freq="2D").to_period("D"))),
        (column(pd.to_timedelta([1], "s")), column(pd.to_timedelta([2], "s"))),
        (column([2**60, None], dtype="Int64"), column([2**60 + 1, None], dtype="Int64")),
        (column([0, None], dtype="Int64"), column([None, 0], dtype="Int64")),
        (column([True, None], dtype="boolean"), column([False, None], dtype="boolean")),
        (column(["None"], dtype="string"), column([None], dtype="string")),
        (column([None], dtype=object), column([pd.NA], dtype=object)),
        (column(pd.interval_range(0, 2)), column(pd.interval_range(0, 2, closed="left"))),
        (column(pd.arrays.SparseArray([0, 1])), column(pd.arrays.SparseArray([0, 2]))),
        (pd.MultiIndex.from_tuples([(1, "a")]), pd.MultiIndex.from_tuples([(1, "b")])),
    ]


def arrow_pairs(pa):
    def both(kind, one, other):
        return pa.array(one, kind), pa.array(other, kind)

    pairs = [
        both(pa.int64(), [2**60, None], [2**60 + 1, None]),
        both(pa.float64(), [np.nan], [None]),
        both(pa.bool_(), [True, None], [False, None]),
        both(pa.string(), ["a", "b"], ["ab", ""]),
        both(pa.timestamp("ns", "UTC"), [1], [2]),
        both(pa.time64("ns"), [1], [2]),
        both(pa.decimal128(5, 2), [decimal.Decimal(1)], [decimal.Decimal(2)]),
        both(pa.binary(), [b"a"], [b"b"]),
        both(pa.list_(pa.int8()), [[1], [2], None], [[1, 2], [], None]),
        both(pa.list_(pa.int8(), 2), [[1, 2]], [[1, 3]]),
        both(pa.struct({"k": pa.int8()}), [{"k": None}], [None]),
        both(pa.map_(pa.string(), pa.int8()), [[("k", 1)]], [[("k", 2)]]),
        both(pa.null(), [None], [None, None]),
        both(pa.dictionary(pa.int8(), pa.string()), ["a", "b", "a"], ["a", "b", "b"]),
    ]
    for pair in pairs:
        yield tuple(pa.table({"a": side}) for side in pair)
        yield tuple(pd.Series(pd.arrays.ArrowExtensionArray(side)) for side in pair)
    yield pa.record_batch({"a": [1]}), pa.record_batch({"b": [1]})


def polars_pairs(pl):
    for kind, one, other in [
        (pl.Int64, [2**60, None], [2**60 + 1, None]),
        (pl.Int128, [2**100], [2**100 + 1]),
        (pl.Float64, [np.nan], [None]),
        (pl.Boolean, [True], [False]),
        (pl.String, ["a", None], [None, "a"]),
        (pl.Categorical, ["a"], ["b"]),
        (pl.Datetime("ns", "UTC"), [1], [2]),
        (pl.Duration("ns"), [1], [2]),
        (pl.Date, [1], [2]),
        (pl.Time, [datetime.time(1)], [datetime.time(2)]),
        (pl.Decimal(5, 2), [decimal.Decimal(1)], [decimal.Decimal(2)]),
        (pl.Binary, [b"a"], [b"b"]),
        (pl.List(pl.Int8), [[1], [2], None], [[1, 2], [], None]),
        (pl.Array(pl.Int8, 2), [[1, 2]], [[1, 3]]),
        (pl.Struct({"k": pl.Int8}), [{"k": 1}], [{"k": 2}]),
        (pl.Object, [range(1)], [range(2)]),
        (pl.Null, [None], [None, None]),
    ]:
        yield tuple(pl.Series("a", side, kind).to_frame() for side in (one, other))
    yield tuple(pl.Series(["a"], dtype=pl.Enum(list(order))) for order in ("ab", "ba"))


def optional(name):
    return [importlib.import_module(name)] if importlib.util.find_spec(name) else []


def differing():
    yield from [
        *((1, other) for other in (1.0, True, "1", b"1", [1], np.float32(1), np.timedelta64(1))),
        ([1], (1,)),
        ({1}, {1: 1}),
        (["a", "b"], ["ab"]),
        ([["a"], "b"], ["a", ["b"]]),
        ({"a": 1, "b": 2}, {"a": 2, "b": 1}),
        (collections.defaultdict(int), collections.defaultdict(list)),
        (types.SimpleNamespace(k=1), types.SimpleNamespace(k=2)),
        (range(3), range(4)),
        (re.compile("a"), re.compile("a", re.I)),
        (Path("a"), Path("b")),
        (io.StringIO("a"), io.StringIO("b")),
        (np.timedelta64(1, "ns"), np.timedelta64(1, "D")),
        (spike(2_000_000), np.zeros(2_000_000)),
        (np.zeros((2, 3)), np.zeros((3, 2))),
        (np.zeros(2), np.zeros(2, "i8")),
        (np.array(["a", 1], object), np.array(["a", "1"], object)),
        (np.ma.array([1.0], mask=True), np.ma.array([1.0])),
        (np.zeros(1, [("a", "i1")]), np.zeros(1, [("b", "i1")])),
        (sparse.eye(3), sparse.eye(3, k=1)),
        (np.log1p, np.exp),
        (signal.convolve, ndimage.convolve),
        (partial(max, 1), partial(max, 2)),
        (np.random.RandomState(0), np.random.RandomState(1)),
        (np.random.default_rng(0), np.random.default_rng(1)),
        (StandardScaler(), StandardScaler(with_std=False)),
        (StandardScaler(), StandardScaler().set_output(transform="pandas")),
        (SelectKBest(), SelectKBest(chi2)),
        (LogisticRegression(class_weight={0: 1}), LogisticRegression(class_weight={0: 2})),
        (fitted(StandardScaler(), 1), fitted(StandardScaler(), 2)),
        (fitted(DecisionTreeClassifier(), 1), fitted(DecisionTreeClassifier(), 2)),
        tuple(fitted(make_pipeline(StandardScaler(), LogisticRegression()), k) for k in (1, 2)),
        (make_scorer(fbeta_score, beta=1), make_scorer(fbeta_score, beta=2)),
        (KFold(3), KFold(4)),
        (Real(1, 2), Real(1, 2, True)),
        (Real(1, 2), Integer(1, 2)),
        (Categorical([1, 2]), Categorical([2, 1])),
        (stats.uniform(0, 1), stats.uniform(0, 2)),
        tuple(read_distribution(stats.rv_histogram(([1, k], [0, 1, 2]))) for k in (1, 2)),
    ]
    yield from pandas_pairs()
    yield from (pair for pa in optional("pyarrow") for pair in arrow_pairs(pa))
    yield from (pair for pl in optional("polars") for pair in polars_pairs(pl))
    for lightgbm in optional("lightgbm"):
        yield lightgbm.LGBMRegressor(max_bin=7), lightgbm.LGBMRegressor(max_bin=8)
        yield lightgbm.early_stopping(3), lightgbm.early_stopping(4)


def matching():
    table, row, frame = np.arange(6.0).reshape(2, 3), ["a"], pd.DataFrame({"a": ["x", "y", "z"]})
    quiet, loud = (RandomForestClassifier(n_jobs=k, verbose=k) for k in (1, 2))
    yield from [
        (table, np.asfortranarray(table)),
        ([row, row], [row, row.copy()]),
        ([1.0, 2, "a"], [np.float64(1), np.int64(2), np.str_("a")]),
        (set("abcdef"), set("fedcba")),
        (sparse.eye(3).tocsc(), sparse.eye(3).tocsr()),
        (frame.iloc[:2], frame.iloc[[0, 1]]),
        (make_pipeline(FunctionTransformer(), quiet), make_pipeline(FunctionTransformer(), loud)),
        tuple(LogisticRegression(class_weight=w) for w in ({0: 1, 1: 2}, {1: 2, 0: 1})),
        tuple(FrozenEstimator(TfidfVectorizer(stop_words=["the"]).fit(["the cat"])) for _ in "ab"),
        tuple(fitted(RandomForestClassifier(3, random_state=0), 1) for _ in "ab"),
        tuple(make_scorer(fbeta_score, beta=1) for _ in "ab"),
        (object(), object()),
        (StandardScaler().transform, StandardScaler().transform),
        (stats.uniform(0, 1), stats.uniform(0, 1)),
        tuple(read_distribution(stats.exp(stats.Uniform(a=0, b=1))) for _ in "ab"),
        *((thing, thing) for thing in (np.random.rand, random.random, logging.getLogger("a"))),
        *((thing, thing) for thing in (np, np.mean, len, str.lower, "a".join, type(None), ...)),
    ]
    for pa in optional("pyarrow"):
        for values in (
            [1, None, 3],
            ["a", None, "c"],
            [[1], None, [3]],
            [{"k": 1}, None, {"k": 3}],
        ):
            sliced = pa.array(values[-1:] + values).slice(1)
            yield pa.chunked_array([sliced]), pa.chunked_array([values[:1], values[1:]])
    for pl in optional("polars"):
        yield pl.concat([pl.Series([1]), pl.Series([2])], rechunk=False), pl.Series([1, 2])
    for lightgbm in optional("lightgbm"):
        yield lightgbm.LGBMRegressor(n_jobs=1), lightgbm.LGBMRegressor(n_jobs=2, verbose=-1)


def digests():
    """Return, for pairs that must differ and for pairs that must match, each side's digest."""
    return [
        {name: [run_program(text, side) for side in (0, 1)] for name, text in edits.items()}
        | {f"{i}: {type(pair[0]).__name__}": [*map(digest, pair)] for i, pair in enumerate(pairs)}
        for edits, pairs in ((EDITS, differing()), (HARMLESS_EDITS, matching()))
    ]


if __name__ == "__main__":
    print(json.dumps(digests()))
