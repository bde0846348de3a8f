"""MLflow's autologging. It patches scikit-learn for good, so it runs in a process of its own."""

import csv
import io
import json
import os
import subprocess
import sys
from importlib.util import find_spec

import pytest

from tests.helpers import ROOT


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    if not find_spec("mlflow"):
        pytest.skip("needs MLflow")
    folder = tmp_path_factory.mktemp("mlflow")
    env = {name: value for name, value in os.environ.items() if not name.startswith("MLFLOW")}
    env |= {"MLFLOW_DISABLE_TELEMETRY": "true", "DO_NOT_TRACK": "true", "PYTHONPATH": str(ROOT)}
    program = ROOT / "tests" / "search" / "logged_searches.py"
    subprocess.run([sys.executable, program, folder], cwd=folder, env=env, check=True)
    return json.loads((folder / "runs.json").read_text())


def family(runs):
    (parent,) = (run for run in runs if not run["child"])
    children = [run for run in runs if run["child"]]
    return parent, sorted(children, key=lambda run: run["params"].get("C", ""))


@pytest.mark.parametrize("case", ["ours", "in a run"])
def test_a_search_is_logged_as_grid_search_is(runs, case):
    (ours, our_children), (theirs, their_children) = family(runs[case]), family(runs["theirs"])
    assert ours["status"] == "FINISHED"
    assert "C" not in ours["params"]
    for name in ("best_C", "best_gamma", "cv", "estimator"):
        assert ours["params"][name] == theirs["params"][name]
    assert ours["metrics"]["best_cv_score"] == theirs["metrics"]["best_cv_score"]
    tables = [csv.DictReader(run["table"].splitlines()) for run in (ours, theirs)]
    for mine, other in zip(*tables, strict=True):
        assert all(mine[name] == other[name] for name in other if "time" not in name)
    assert len(our_children) == 3
    for mine, other in zip(our_children, their_children, strict=True):
        assert mine["params"] == other["params"]
        assert mine["metrics"]["mean_test_score"] == other["metrics"]["mean_test_score"]


def test_no_fit_leaves_a_stray_run_and_autologging_is_left_on(runs):
    assert len(family(runs["ensemble"])[1]) == 3
    assert runs["nested"] == []
    assert len(runs["afterwards"]) == 1


def test_a_value_that_the_run_refuses_ends_no_other_logging(runs):
    parent, children = family(runs["two"])
    assert parent["params"]["best_kernel"] == "linear"
    assert "param_kernel" in parent["table"]
    assert len(children) == 3 + 1


def test_the_table_holds_no_formula(runs):
    rows = csv.DictReader(family(runs["formula"])[0]["table"].splitlines())
    assert [row["param_name"] for row in rows] == ["'=1+1", "-1"]


def test_odd_names_and_values_are_all_logged(runs):
    parent, children = family(runs["odd names"])
    assert ["mean_test_p_k" in run["metrics"] for run in children] == [True, True]
    rows = csv.DictReader(io.StringIO(parent["table"], newline=""))
    assert [row["param_name"] for row in rows] == ["a\rb", "c"]


def test_no_other_library_is_imported_unless_the_user_has():
    code = (
        "import sys; from sklearn.svm import SVC; from sklearn_sdaro import SDAROSearchCV\n"
        "SDAROSearchCV(SVC(), n_iter=2, cv=2).fit([[0], [1]] * 4, [0, 1] * 4)\n"
        "print({'mlflow', 'optuna', 'skopt', 'imblearn', 'lightgbm'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout == "set()\n"
