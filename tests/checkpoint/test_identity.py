"""When a rerun resumes, and when it must not."""

import json
import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import pytest
from sklearn.compose import make_column_transformer
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

from sklearn_sdaro import _journal
from tests.helpers import ROWS, Formula, assert_same_results, tune, tuner

SCRIPT = """
import json, sys
import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn_sdaro import SDAROSearchCV

class Pick(TransformerMixin, BaseEstimator):
    def fit(self, X, y=None):
        return self

    def transform(self, X):
        return X[:, COLUMNS]

X = np.random.default_rng(0).normal(size=(40, 4))
search = SDAROSearchCV(
    make_pipeline(Pick(), Ridge()), {"ridge__alpha": (0.1, 10)}, n_iter=2, checkpoint="runs"
).fit(X, X[:, 2])
print(json.dumps([search.n_fits_, search.best_score_]))
"""


def test_an_edited_script_is_a_new_search_and_undoing_the_edit_resumes(tmp_path):
    def run(columns):
        (tmp_path / "tune.py").write_text(SCRIPT.replace("COLUMNS", columns))
        done = subprocess.run(
            [sys.executable, "tune.py"], cwd=tmp_path, capture_output=True, text=True
        )
        return *json.loads(done.stdout), "differs in: estimator" in done.stderr

    first, edited, undone = run("[1]"), run("[2, 3]"), run("[1]")
    assert (first[0], first[2], edited[0], edited[2]) == (10, False, 10, True)
    assert first[1] < 0.5 < edited[1]
    assert undone == (0, first[1], False)


@pytest.mark.filterwarnings("error")
def test_a_time_zone_column_works(tmp_path):
    X = pd.DataFrame({"x": ROWS[:, 0], "when": pd.date_range("2020", periods=30, tz="UTC")})
    model = make_pipeline(make_column_transformer(("passthrough", ["x"])), Ridge())
    search = tuner(model, {"ridge__alpha": (0.1, 10)}, n_iter=2, checkpoint=tmp_path)
    assert [search.fit(X, X["x"]).n_fits_ for _ in range(2)] == [2, 0]


@pytest.mark.filterwarnings("error::UserWarning:sklearn_sdaro")
def test_fits_leave_the_users_callbacks_alone_and_n_jobs_does_not_count(tmp_path, data):
    lightgbm = pytest.importorskip("lightgbm")
    stop = lightgbm.early_stopping(3, verbose=False)
    before = repr(vars(stop))
    model = lightgbm.LGBMClassifier(n_estimators=5, n_jobs=1, verbose=-1)
    search = tuner(model, {"num_leaves": (2, 9)}, n_iter=2, cv=2, refit=True, checkpoint=tmp_path)
    assert search.fit(*data, eval_set=[data], callbacks=[stop]).n_fits_ == 4
    assert repr(vars(stop)) == before
    search.set_params(estimator__n_jobs=2, estimator__verbose=-2)
    assert search.fit(*data, eval_set=[data], callbacks=[stop]).n_fits_ == 0


@pytest.mark.filterwarnings("ignore:The checkpoint directory")
def test_what_the_search_itself_does_to_the_users_code_is_no_edit(tmp_path):
    class Counting(Formula):
        calls, scale = 0, 1

        def fit(self, X, y=None):
            Counting.calls += 1
            return super().fit(X)

    search = tuner(Counting(), n_iter=4, refit=True, checkpoint=tmp_path)
    assert [search.fit(ROWS).n_fits_ for _ in range(3)] == [4, 0, 0]
    Counting.scale = 2
    assert search.fit(ROWS).n_fits_ == 4


def test_what_cannot_be_looked_into_is_named_with_a_way_round(tmp_path):
    class Connection:
        def __init__(self):
            self.lock = threading.Lock()

    def search(connection):
        return tune(Formula(on_fit=lambda model: connection), n_iter=2, checkpoint=tmp_path)

    with pytest.raises(TypeError, match=r"cannot identify the estimator.*lock.*__getstate__"):
        search(Connection())
    assert not list(tmp_path.iterdir())
    Connection.__getstate__ = lambda self: "the same database"
    assert [search(Connection()).n_fits_ for _ in range(2)] == [2, 0]


@pytest.mark.filterwarnings("ignore:The checkpoint directory")
def test_an_opaque_object_deep_in_a_class_is_refused_by_name(tmp_path):
    class Streaming(Formula):
        rows = (row for row in ROWS)

    with pytest.raises(TypeError, match=r"generator, which .*Streaming refers"):
        tune(Streaming(), n_iter=2, checkpoint=tmp_path)


@pytest.mark.parametrize("where", ["fit", "score"])
@pytest.mark.filterwarnings("ignore")
def test_fits_that_raised_are_tried_again(where, tmp_path):
    file = tmp_path / "needed"
    model = Formula(on_fit=lambda model: where == "fit" and file.read_text())
    options = {
        "space": {"a": [0.1, 0.3]},
        "scoring": lambda m, X: m.score(X) + int(file.read_text()),
    }
    with pytest.raises(ValueError, match="No such file"):
        tune(model, checkpoint=tmp_path / "runs", **options)
    file.write_text("0")
    again, third = (tune(model, checkpoint=tmp_path / "runs", **options) for _ in range(2))
    assert (again.n_fits_, third.n_fits_) == (2, 0)
    assert_same_results(third, tune(model, **options))


@pytest.mark.filterwarnings("ignore")
def test_without_time_to_try_them_again_failed_fits_keep_their_rows(tmp_path):
    model = Formula(on_fit=lambda model: model.a < 0.3 and 1 / 0)
    first = tune(model, checkpoint=tmp_path)
    assert np.isnan(first.cv_results_["mean_test_score"]).any()
    assert_same_results(tune(model, checkpoint=tmp_path, max_time=1e-9), first)


def test_an_upgraded_library_resumes_with_a_warning(tmp_path):
    search = tuner(Formula(c=pd.isna), n_iter=2, checkpoint=tmp_path).fit(ROWS)
    (log,) = tmp_path.iterdir()
    first, rest = log.read_bytes().split(b"\n", 1)
    header = json.loads(first)
    del header["crc"]
    assert header["libraries"]["pandas"] == pd.__version__
    header["libraries"]["pandas"] = "0.9"
    log.write_bytes(_journal.encode(header) + rest)
    with pytest.warns(UserWarning, match=rf"started with pandas 0.9 \(now {pd.__version__}\)\."):
        assert search.fit(ROWS).n_fits_ == 0
