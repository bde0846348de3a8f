"""The families of ``default_models``, on tables as people have them."""

import io
import pickle
import sys
from copy import deepcopy

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn import config_context
from sklearn.base import clone

from sklearn_sdaro import SDAROSearchCV, default_models, default_space
from tests.boosters import assert_ordinary

RNG, N = np.random.default_rng(0), 200
COLOUR, SIZE = RNG.choice(["red", "green", "blue", None], N), RNG.normal(size=N)
SIGNAL = 2.0 * (COLOUR == "red") + SIZE
LABELS = np.where(SIGNAL + 0.5 * RNG.normal(size=N) > 0.6, "big", "small").astype(object)
LABELS[0] = "unique"
MESSY = pd.DataFrame(
    {
        "customer id": RNG.permutation(N),
        'colour, "shade" [0]': COLOUR,
        "size<cm>": np.where(np.arange(N) % 40 == 1, np.nan, SIZE),
        "ratio": np.where(np.arange(N) % 9 == 0, np.inf, RNG.random(N)),
        "count": pd.array([None, *RNG.integers(0, 5, N - 1)], dtype="Int64"),
        "flag": pd.array([True, False, None, True] * (N // 4), dtype="boolean"),
        "grade": pd.Categorical(RNG.integers(1, 4, N)),
        "when": pd.date_range("2024-01-01", periods=N, freq="7h", tz="UTC"),
        "code": [f"row-{i}" for i in range(N)],
        "same": 1.0,
        "empty": np.nan,
    }
)
QUICK = {"n_estimators": 15, "iterations": 15, "learning_rate": 0.3}
FAMILIES = [name for name, _ in default_models("classifier").estimators]


def family(name, kind):
    model = default_models(kind).set_params(choice=name)
    inner = dict(model.estimators)[name].model
    known = {"iterations", "learning_rate"} if name == "catboost" else set(inner.get_params())
    known -= {"learning_rate"} if name == "mlp" else set()
    inner.set_params(**{key: value for key, value in QUICK.items() if key in known})
    return model


def quick_families(kind):
    return [(name, dict(family(name, kind).estimators)[name]) for name in FAMILIES]


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.filterwarnings("error")
def test_every_family_learns_from_a_messy_table_and_leaves_it_as_it_was(name):
    table, new = MESSY.copy(), MESSY.assign(code="new", ratio=-np.inf)
    new.iloc[0, 1] = "a colour never seen"
    model = family(name, "classifier").fit(table, LABELS, sample_weight=np.ones(N))
    assert list(model.classes_) == ["big", "small", "unique"]
    assert model.score(new, LABELS) > 0.05 + np.mean(LABELS == "small")
    assert_allclose(model.predict_proba(new).sum(axis=1), 1, rtol=1e-5)
    model = family(name, "regressor").fit(table, 1e9 + 1e4 * SIGNAL)
    assert pickle.loads(pickle.dumps(model)).score(new, 1e9 + 1e4 * SIGNAL) > 0.4
    pd.testing.assert_frame_equal(table, MESSY)


@pytest.mark.parametrize("name", FAMILIES)
def test_every_family_takes_wide_sparse_input(name):
    X = sparse.hstack([SIZE[:, None] * 9, sparse.random(N, 120, 0.01, rng=0)], "coo")
    model = family(name, "regressor").fit(X, SIZE)
    assert model.score(X.tocsc(), SIZE) > 0.4
    X.data[-1] = np.nan
    for method in (model.score, model.fit):
        with pytest.raises(ValueError, match="Sparse X has NaN or infinity in column"):
            method(X, SIZE)


def forms():
    text = MESSY.to_csv(index=False)
    yield pd.read_csv(io.StringIO(text))
    yield pd.read_csv(io.StringIO(text), dtype=str)
    yield pd.read_csv(io.StringIO(text), dtype_backend="numpy_nullable", parse_dates=["when"])
    yield MESSY.set_axis(["id", *[7] * (MESSY.shape[1] - 1)], axis=1)
    yield MESSY.to_numpy()
    yield MESSY.to_numpy().tolist()
    polars = pytest.importorskip("polars")
    yield polars.read_csv(io.StringIO(text), try_parse_dates=True)
    yield polars.from_pandas(MESSY.astype({"grade": str}).astype({"grade": "category"})).to_arrow()


def test_each_form_of_the_same_table_gives_a_model_as_good():
    for table in forms():
        assert family("linear", "regressor").fit(table, SIGNAL).score(table, SIGNAL) > 0.95


def test_prose_is_read_by_its_words():
    table = pd.DataFrame({"note": [f"row {i} looks {label}" for i, label in enumerate(LABELS)]})
    assert family("linear", "classifier").fit(table, LABELS).score(table, LABELS) > 0.99


@pytest.mark.parametrize(
    "name", sorted({"lightgbm", "xgboost", "catboost", "boosting"} & {*FAMILIES})
)
def test_boosters_get_categories_natively_and_stop_early_as_an_ordinary_fit_scores(name):
    rounds = f"{name}__model__" + {"catboost": "iterations", "boosting": "max_iter"}.get(
        name, "n_estimators"
    )
    options = {"scoring": "neg_log_loss", "early_stopping": "auto"}
    y = np.where(LABELS == "big", "big", "small")
    search = assert_ordinary(family(name, "classifier"), {rounds: [30]}, MESSY, y, **options)
    fitted = search.best_estimator_.estimator_.model_
    declared = {
        "lightgbm": lambda: fitted.booster_.params["categorical_column"],
        "xgboost": lambda: [i for i, kind in enumerate(fitted.feature_types) if kind == "c"],
        "catboost": lambda: fitted.get_cat_feature_indices(),
        "boosting": lambda: list(np.flatnonzero(fitted.is_categorical_)),
    }
    assert declared[name]() == [0, 5]


def test_scikit_learns_booster_stands_in_for_lightgbm(monkeypatch):
    for library in ("lightgbm", "xgboost", "catboost"):
        monkeypatch.setitem(sys.modules, library, None)
    model = default_models("regressor").set_params(boosting__model__max_iter=20)
    assert [name for name, _ in model.estimators][:2] == ["boosting", "made_columns"]
    made = clone(model).set_params(choice="made_columns", made_columns__model__max_iter=20)
    assert made.fit(MESSY, SIGNAL).score(MESSY, SIGNAL) > 0.5
    many = MESSY.sample(1200, replace=True, random_state=0).assign(code=list("ab") * 600)
    many["code"] += (np.arange(1200) // 8).astype(str)  # more categories than it has bins
    assert model.fit(many, SIGNAL[many.index]).score(many, SIGNAL[many.index]) > 0.8


def test_the_names_for_categories_are_searched_only_where_there_are_some():
    pytest.importorskip("lightgbm")
    search = SDAROSearchCV(default_models("regressor"), n_iter=1, cv=2, refit=False)
    name = "lightgbm__model__cat_smooth"
    assert name in clone(search).fit(MESSY, SIGNAL).space_[0]
    assert name not in search.fit(SIZE[:, None], SIGNAL).space_[0]
    assert len(default_space(search.estimator)) == len(FAMILIES)


def test_it_works_with_routing_and_pandas_output_turned_on():
    weights = RNG.uniform(0.1, 3, N)
    usual = family("splines", "regressor").fit(MESSY, SIGNAL, weights).predict(MESSY)
    with config_context(enable_metadata_routing=True, transform_output="pandas"):
        model = family("splines", "regressor").fit(MESSY, SIGNAL, sample_weight=weights)
        assert_allclose(model.predict(MESSY), usual)


@pytest.mark.parametrize(
    ("kind", "X", "y", "message"),
    [
        ("clusterer", MESSY, SIGNAL, "kind must be 'classifier' or 'regressor'"),
        ("classifier", MESSY, SIGNAL, "Unknown label type"),
        ("classifier", MESSY, COLOUR, "labels are missing"),
        ("classifier", MESSY, np.zeros(N), "only one class"),
        ("regressor", MESSY, MESSY["size<cm>"], "y contains NaN"),
        ("regressor", MESSY, np.c_[SIGNAL, SIGNAL], "1d array"),
        ("regressor", MESSY[["code", "same"]], SIGNAL, "constant or an identifier"),
    ],
)
def test_bad_input_is_named(kind, X, y, message):
    with pytest.raises(ValueError, match=message):
        default_models(kind).fit(X, deepcopy(y))


@pytest.mark.parametrize("error", ["OSError", "RuntimeError", "TypeError", "ValueError"])
def test_a_library_that_will_not_import_is_left_out_with_a_warning(error, tmp_path, monkeypatch):
    (tmp_path / "lightgbm.py").write_text(f"raise {error}('libomp.dylib is missing')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "lightgbm", raising=False)
    with pytest.warns(UserWarning, match="lightgbm is installed but cannot.*libomp"):
        assert default_models("regressor").estimators[0][0] == "boosting"
