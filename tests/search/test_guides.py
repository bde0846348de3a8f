"""The results of another search as initial_params."""

import io

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.preprocessing import MinMaxScaler, StandardScaler

from sklearn_sdaro import Integer, SDAROSearchCV, load_checkpoint
from tests.helpers import ONE_SPLIT, PLANE, ROWS, Formula, bowl, tried, tune

STEPS = [MinMaxScaler(), StandardScaler(with_mean=False)]
CHOICES = [None, 3, True, "x", (1, 2), {0: 1.5}, np.float64(0.1) * 3, bowl, *STEPS]


def through_csv(results, dropped=()):
    text = pd.DataFrame(results).drop(columns=list(dropped)).to_csv()
    return pd.read_csv(io.StringIO(text))


FORMS = {
    "dict": dict,
    "pandas": pd.DataFrame,
    "csv": through_csv,
    "csv without params": lambda results: through_csv(results, ["params"]),
    "csv with only params": lambda results: through_csv(results, ["param_a", "param_c"]),
    "text": lambda results: pd.DataFrame(results).map(lambda v: "" if v is None else str(v)),
}


def grid(space, formula):
    return GridSearchCV(Formula(formula), space, cv=ONE_SPLIT).fit(ROWS).cv_results_


@pytest.fixture(scope="module")
def of_all_choices():
    return grid({"a": [1, 2], "c": CHOICES}, lambda model: 0)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("best", range(len(CHOICES)))
@pytest.mark.filterwarnings("error")
def test_the_old_leader_comes_first_with_its_own_types(form, best, of_all_choices):
    results = dict(of_all_choices)
    results["mean_test_score"] = np.array([p["c"] is CHOICES[best] for p in results["params"]])
    results["mean_test_score"] = results["mean_test_score"] + results["param_a"].data / 10
    if form == "csv with only params":  # a function's text cannot be parsed
        keep = [params["c"] is not bowl for params in results["params"]]
        results = pd.DataFrame(results)[keep]
    space = {"a": Integer(1, 5), "c": CHOICES}
    search = tune(space=space, initial_params=FORMS[form](results), n_iter=2)
    first = search.cv_results_["params"][0]
    assert (first["a"], type(first["a"])) == (2, int)
    assert first["c"] is CHOICES[best] or (CHOICES[best], form) == (bowl, "csv with only params")
    assert search.cv_results_["mean_test_score"][0] == bowl(Formula(a=2))


@pytest.mark.parametrize("dropped", [[], ["params"]])
def test_rows_of_a_list_of_spaces_find_their_own(dropped):
    spaces = [{"a": [1, 2]}, {"b": [3, 4], "c": [None, 5]}]
    results = through_csv(grid(spaces, lambda m: m.a + m.b + (m.c is None)), dropped)
    first = tune(space=spaces, initial_params=results).cv_results_["params"][:2]
    assert first == [{"b": 4, "c": None}, {"b": 3, "c": None}]


def test_rows_outside_the_space_are_skipped_with_one_warning():
    results = grid({"a": [0.1, 0.2, 5, 6]}, lambda model: model.a)
    with pytest.warns(UserWarning, match="2 rows of initial_params lie outside") as caught:
        search = tune(initial_params=results, n_iter=4)
    assert len(caught) == 1
    assert search.cv_results_["params"][:2] == [{"a": 0.2, "b": 0.5}, {"a": 0.1, "b": 0.5}]


@pytest.mark.parametrize("choices", [[1, 1.0], [None, "None"], [10, "10"]])
def test_an_ambiguous_value_names_its_column_unless_params_settles_it(choices):
    results = grid({"c": choices}, lambda model: model.c is choices[1])
    search = tune(space={"c": choices}, initial_params=through_csv(results))
    assert tried(search, "c")[0] is choices[1]
    with pytest.raises(ValueError, match=r"in column param_c, .* could be"):
        tune(space={"c": choices}, initial_params=through_csv(results, ["params"]))


def test_nothing_is_evaluated(tmp_path):
    code = f"__import__('pathlib').Path({str(tmp_path / 'ran')!r}).touch()"
    rows = [f"{{'a': {code}}}", code, "{'a': " + "(" * 999, "{'a': 0.25}"]
    results = {"params": rows, "param_a": [code] * 4, "mean_test_score": [4, 3, 2, 1]}
    with pytest.warns(UserWarning, match="3 rows"):
        assert tried(tune(initial_params=results, n_iter=2), "a")[0] == 0.25
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"a": 0.5}, "Put one candidate in a list"),
        ({"params": [{"a": 0.5}]}, "needs a column mean_test_score"),
        ({"mean_test_score": [1]}, "needs a column params"),
        ({"params": ["a=1"], "mean_test_score": [1]}, "in column params"),
        ({"params": [{"a": 0.5}], "mean_test_score": ["0,5"]}, "mean_test_score must have a num"),
    ],
)
def test_a_table_that_is_no_results_is_refused(given, message):
    with pytest.raises((TypeError, ValueError), match=message):
        tune(initial_params=given)


def test_a_checkpoint_of_a_race_guides_too(tmp_path):
    options = {"model": Formula(noise=0.01), "space": PLANE | {"c": STEPS}, "cv": 3}
    old = tune(prune=True, checkpoint=tmp_path, **options)
    new = tune(initial_params=load_checkpoint(tmp_path), n_iter=4, **options)
    order = old.cv_results_["rank_test_score"].argsort()[:4]
    assert new.cv_results_["params"] == [old.cv_results_["params"][row] for row in order]


def test_the_screening_learns_from_a_true_ranking_and_gets_over_a_false_one():
    params = [{"a": a, "b": b} for a, b in np.random.default_rng(0).random((60, 2))]
    true = np.array([bowl(Formula(**row)) for row in params])

    def screened(scores, rows, n_iter):
        guide = {"params": [params[row] for row in rows], "mean_test_score": scores[rows]}
        runs = [tune(initial_params=guide, n_iter=n_iter, random_state=seed) for seed in range(4)]
        return np.array([run.cv_results_["mean_test_score"][n_iter // 2 :] for run in runs])

    order = np.argsort(-true)
    assert screened(true, order, 12).mean() > 0.8 * screened(true, order[:4], 12).mean()
    assert screened(-true, order, 28).max(axis=1).min() > -0.003


@pytest.mark.parametrize(("direction", "sign"), [("minimize", 1), ("maximize", -1)])
def test_optunas_table_guides_whichever_way_its_study_went(direction, sign):
    optuna = pytest.importorskip("optuna")

    def objective(trial):
        alpha = trial.suggest_float("alpha", 1e-3, 1e3, log=True)
        if trial.number == 3:
            raise optuna.TrialPruned
        return sign * np.log(alpha / 5) ** 2

    study = optuna.create_study(direction=direction, sampler=optuna.samplers.TPESampler(seed=0))
    study.optimize(objective, n_trials=20)
    rows = np.random.default_rng(0).normal(size=(30, 2))
    search = SDAROSearchCV(
        Ridge(), {"alpha": (1e-3, 1e3)}, n_iter=4, initial_params=study.trials_dataframe()
    )
    assert search.fit(rows, rows[:, 0]).cv_results_["params"][0] == pytest.approx(study.best_params)
