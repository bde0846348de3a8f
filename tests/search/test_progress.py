import re
import sys
import warnings

import pytest
from joblib import parallel_config
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sklearn_sdaro import SDAROSearchCV, _bars
from tests.helpers import Formula, flat, tune


def test_level_zero_is_silent(capsys):
    tune()
    assert tuple(capsys.readouterr()) == ("", "")


def test_a_log_file_gets_whole_lines_with_the_best_score_and_the_time_left(capsys, monkeypatch):
    monkeypatch.setattr(_bars, "_LOG_INTERVAL", 0)
    search = tune(verbose=1)
    out, err = capsys.readouterr()
    assert out == ""
    assert not set(err) & set("\r\x1b")
    assert re.search(r"50%.*10/20 candidates, best -0.\d+, 00:\d\d left\n", err)
    assert re.search(f"100%.*20/20 candidates, best {search.best_score_:.6g}, done in 00:", err)


@pytest.mark.parametrize("options", [{"prune": True}, {"n_iter": 8, "max_time": 500}, {}])
def test_the_percentage_agrees_with_the_count_beside_it(capsys, monkeypatch, options):
    monkeypatch.setattr(_bars, "_LOG_INTERVAL", 0)
    tune(verbose=1, cv=3, **options)
    lines = re.findall(r"(\d+)%.* (\d+)/(\d+) candidates", capsys.readouterr().err)
    assert len(lines) > 8
    assert all(abs(int(share) - 100 * int(done) / int(of)) <= 0.5 for share, done, of in lines)


def test_a_search_without_a_known_end_shows_no_percentage(capsys):
    tune(Formula(flat), verbose=1, n_iter=None, patience=5)
    err = capsys.readouterr().err
    assert "%" not in err
    assert re.search(r"8 candidates, best 0, no longer improving after 00:\d\d\n$", err)


def grumble(model):
    warnings.warn(f"No convergence at {model.a}", ConvergenceWarning, stacklevel=1)


@pytest.mark.parametrize(("backend", "n_jobs"), [("loky", 1), ("loky", 2), ("threading", 2)])
def test_a_repeated_warning_comes_once_with_its_count(capfd, backend, n_jobs):
    with pytest.warns(ConvergenceWarning) as caught, parallel_config(backend):
        tune(Formula(on_fit=grumble), verbose=1, n_jobs=n_jobs)
    (warning,) = caught
    assert re.fullmatch(r"No convergence at .* \[20 times in this search\]", str(warning.message))
    assert "No convergence" not in capfd.readouterr().err


def test_a_warning_that_the_user_ignores_or_raises_is_treated_so():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore", ConvergenceWarning)
        tune(Formula(on_fit=grumble), verbose=1)
        assert not caught
        warnings.simplefilter("error", ConvergenceWarning)
        with pytest.raises(ValueError, match="All the 20 fits failed"):
            tune(Formula(on_fit=grumble), verbose=1)


def test_a_notebook_without_widgets_gets_a_plain_bar_and_no_warning(monkeypatch, capsys):
    monkeypatch.setattr(_bars, "_in_notebook", lambda: True)
    monkeypatch.setattr(_bars, "find_spec", lambda name: None)
    monkeypatch.setitem(sys.modules, "tqdm.auto", None)  # importing it is what warns
    tune(verbose=1)
    assert "20/20 candidates" in capsys.readouterr().err.split("\r")[-1]


def test_a_terminal_gets_one_line_that_is_redrawn(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    tune(verbose=1)
    err = capsys.readouterr().err
    assert err.count("\n") == 1
    assert "20/20 candidates" in err.split("\r")[-1]


def test_level_two_gives_one_line_for_each_fit_whatever_the_values(capsys):
    class Hostile:
        def __repr__(self):
            return "two\nlines\x1b[2J"

    tune(space={"c": [Hostile(), 1]}, cv=3, verbose=2)
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) == 6
    assert lines[0].startswith(r"[CV 1/3] c=two lines\x1b[2J; score=-0.13")


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_scikit_learns_callbacks_see_what_they_see_in_grid_search(data, capsys, n_jobs):
    callback = pytest.importorskip("sklearn.callback")
    pytest.importorskip("rich")

    def logged(kind):
        monitor = callback.ScoringMonitor(scoring="accuracy")
        model = make_pipeline(StandardScaler(), LogisticRegression().set_callbacks(monitor))
        search = kind(model, {"logisticregression__C": [0.1, 1]}, cv=2, n_jobs=n_jobs)
        search.set_callbacks(callback.ProgressBar()).fit(*data)
        return [(row["task_id_path"], row["accuracy"]) for row in monitor.get_logs().data]

    ours = logged(SDAROSearchCV)
    assert re.search(r"SDAROSearchCV - fit.*100%", capsys.readouterr().out)
    assert len(ours) > 5
    assert ours == logged(GridSearchCV)
