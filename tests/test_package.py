"""The public surface, which later releases must keep, and the rules on imports."""

import ast
import inspect
import re
import subprocess
import sys
from collections import Counter
from importlib import import_module
from pathlib import Path

import pytest

import sklearn_sdaro
from sklearn_sdaro.validation.cli import _parser
from tests.helpers import ROOT, tune

OPTIMIZER = (
    "population_size=50, max_iter=1000, max_evals=None, target=None, init='sobol', "
    "init_bounds=None, mutation=True, updating='deferred', constraints=(), integrality=None, "
    "x0=None, vectorized=False"
)
SURFACE = {
    "sklearn_sdaro": {
        "SDAROSearchCV": "estimator, param_space='auto', *, param_grid=None, "
        "param_distributions=None, n_iter=50, scoring=None, n_jobs=None, "
        "refit=True, cv=None, verbose=0, pre_dispatch='2*n_jobs', error_score=nan, "
        "return_train_score=False, random_state=None, objective=None, initial_params=None, "
        "constraint=None, population_size=None, batch_size=None, surrogate='gp', prune=False, "
        "reuse_transformers=True, share_fits=True, max_time=None, patience=None, callback=None, "
        "checkpoint=None, repeatable='auto', max_fit_time=None, early_stopping=None, "
        "ensemble=False, keep_predictions=False, warm_start=False",
        "AutoSearchCV": "estimator=None, param_space='auto', *, max_time=60, scoring=None, "
        "cv=None, time='auto', n_jobs=None, ensemble=True, keep_predictions=False, "
        "checkpoint=None, random_state=None, verbose=0",
        "export_model": "search, X, y, **params",
        "one_standard_error": "simpler, metric=None",
        "best_subject_to": "metric, *, at_least=None, at_most=None",
        "OneOf": "estimators, choice=None",
        "default_models": "kind, columns=None",
        "Real": "low, high, log=False, step=None",
        "Integer": "low, high, log=False, step=1",
        "Categorical": "choices",
        "SearchState": "n_batches, n_candidates, n_fits, elapsed, best_index, best_params, "
        "best_score",
        "default_space": "estimator",
        "load_checkpoint": "path",
        "SDARO": f"bounds, *, {OPTIMIZER}, random_state=None, adaptive=False",
        "minimize": f"fun, bounds, *, args=(), {OPTIMIZER}, n_jobs=None, callback=None, "
        "random_state=None, adaptive='auto', polish='auto'".replace(
            "max_iter=1000, max_evals=None", "max_iter='auto', max_evals=None, max_time=None"
        ),
    },
    "sklearn_sdaro.inspection": {
        "ScoreEstimate": "score, low, high, confidence, metric, method, note",
        "column_importances": "search, X, y, **params",
        "plot_columns": "search, X=None, y=None, *, ax=None, **params",
        "compare_models": "search, *, metric=None",
        "describe_columns": "model_or_search",
        "estimate_score": "search, confidence=0.95",
        "parameter_importances": "search, *, metric=None",
        "plot_convergence": "search, *, metric=None, ax=None",
        "plot_importances": "search, *, metric=None, ax=None",
        "plot_parameters": "search, *, params=None, metric=None, ax=None",
        "plot_tradeoff": "search, *, metrics=None, ax=None",
        "summarize": "search, *, metric=None",
    },
    "sklearn_sdaro.problems": {
        "get_problem": "name, dim=None, *, shift=False, discrete=False, noise=True, "
        "data_dir=None, random_state=0",
        "list_problems": "",
        "Problem": "name, function, bounds, optimum, solution, constraints=(), init_bounds=None, "
        "tolerance=1e-06, steps=None",
    },
    "sklearn_sdaro.validation": {
        "run_study": "problems='quick', algorithms=('sdaro', 'aro', 'de', 'random'), *, dim=None, "
        "runs=5, max_evals=20000, seed=0, n_jobs=None, output=None, data_dir=None, progress=False",
        "reproduce_paper": "tables=(1, 2, 3, 4, 5, 6, 7, 8), *, runs=30, updating='immediate', "
        "seed=0, n_jobs=None, output=None, progress=False",
        "Study": "runs, table, report",
        "Run": "problem, dim, algorithm, max_evals, seed, value, error, evaluations, "
        "evaluations_to_target, iterations_to_target, seconds, x, curve, iteration_curve",
    },
}
# Each may import those before it.
LAYERS = [
    *("workers", "tables", "estimators", "scoring", "fitting", "checkpoint", "ensemble"),
    *("engine", "inspection", "search"),
]
MAY_IMPORT = {
    **{name: {*LAYERS[:place], "space"} for place, name in enumerate(LAYERS)},
    **{name: set() for name in ("core", "space", "problems", "workers", "tables")},
    "strategy": {"core", "space"},
    "validation": {"problems", "core"},
}
for name in ("engine", "search"):
    MAY_IMPORT[name].add("strategy")
OPTIONAL = {
    *("catboost", "distributed", "imblearn", "lightgbm", "matplotlib", "mlflow"),
    *("opfunu", "optuna", "skopt", "xgboost"),
}


def arguments(thing):
    parameters = inspect.signature(thing).parameters.values()
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters]))[1:-1]


@pytest.mark.parametrize("name", SURFACE)
def test_public_names_and_defaults_are_frozen_and_documented(name):
    module = import_module(name)
    public = {key: getattr(module, key) for key in module.__all__}
    assert {key: arguments(thing) for key, thing in public.items()} == SURFACE[name]
    manual = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    for key, thing in public.items():
        assert re.search(rf"`{key}\b", manual)
        assert all(word in thing.__doc__ for word in inspect.signature(thing).parameters)


def test_the_commands_flags_are_frozen():
    assert set(re.findall(r"--[\w-]+", _parser().format_usage())) == {
        *("--runs", "--seed", "--jobs", "--output", "--quiet", "--algorithms", "--dim"),
        *("--max-evals", "--data-dir", "--tables", "--updating", "--version"),
    }


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_run_one_way_and_private_scikit_learn_stays_in_one_module(package):
    paths = list((Path(sklearn_sdaro.__file__).parent / package).rglob("*.py"))
    assert paths
    for path in paths:
        for top, *rest in imports(path):
            if top == "sklearn_sdaro":
                assert rest[0] in {package, *MAY_IMPORT[package]} or rest[0][0] == "_", path
            if top == "sklearn":
                assert package not in ("core", "space", "problems", "strategy", "validation"), path
                assert not any(part[0] == "_" for part in rest), path
            assert top not in OPTIONAL, path
            assert top != "time" or package != "engine" or path.stem == "runtime", path


def test_only_the_estimators_know_our_own_wrappers_and_no_name_has_two_meanings():
    paths = list(Path(sklearn_sdaro.__file__).parent.rglob("*.py"))
    allowed = {"estimators", "legacy", "__init__.py"}  # legacy turns old pickles into them
    for path in (path for path in paths if not allowed & set(path.parts)):
        assert not {"one_of", "table_model"} & {part for names in imports(path) for part in names}
    files = Counter(path.stem for path in paths if path.stem[:2] != "__")
    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in paths)
    classes = Counter(n.name for tree in trees for n in tree.body if isinstance(n, ast.ClassDef))
    assert [name for name, count in (files + classes).items() if count > 1] == []


@pytest.mark.parametrize(
    "removal",
    ["del search._yield_masked_array_for_each_param", "del search.BaseSearchCV._get_scorers"],
)
def test_the_optimizer_outlives_a_change_to_scikit_learns_private_names(removal):
    code = (
        f"import sklearn.model_selection._search as search; {removal}\n"
        "from sklearn_sdaro import minimize; print(minimize(sum, [(1, 1)], max_iter=0).fun)\n"
        "from sklearn_sdaro import SDAROSearchCV"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout == "1.0\n"
    assert "ImportError: SDAROSearchCV supports scikit-learn 1.6 to" in done.stderr


def test_a_change_to_joblibs_private_names_names_the_supported_versions(monkeypatch):
    monkeypatch.delattr(
        "joblib._memmapping_reducer.TemporaryResourcesManager.resolve_temp_folder_name"
    )
    with pytest.raises(ImportError, match=r"supports joblib 1\.4 to"):
        tune(max_fit_time=9)


def test_a_change_to_mlflows_private_names_costs_only_the_logging(monkeypatch):
    monkeypatch.setitem(sys.modules, "mlflow.utils.autologging_utils", object())
    with pytest.warns(UserWarning, match="not logged.*supports MLflow 3"):
        assert tune(n_iter=2).best_params_


def test_no_test_imports_the_benchmarks():
    for path in (ROOT / "tests").rglob("*.py"):
        assert all(top != "benchmarks" for top, *_ in imports(path)), path
