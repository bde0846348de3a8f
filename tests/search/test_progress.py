import re
import sys

import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sklearn_sdaro import SDAROSearchCV
from sklearn_sdaro.search import progress
from tests.helpers import tune


def test_level_zero_is_silent(capsys):
    tune()
    assert tuple(capsys.readouterr()) == ("", "")


def test_a_log_file_gets_whole_lines_with_the_best_score_and_the_time_left(capsys, monkeypatch):
    monkeypatch.setattr(progress, "_LOG_INTERVAL", 0)
    search = tune(verbose=1)
    out, err = capsys.readouterr()
    assert out == ""
    assert not set(err) & set("\r\x1b")
    assert re.search(r"50%.*10/20 candidates, best -0.\d+, 00:\d\d left\n", err)
    assert re.search(f"100%.*20/20 candidates, best {search.best_score_:.6g}.*n_iter\n$", err)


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
