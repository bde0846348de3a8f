import errno
import io
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from sklearn.linear_model import Ridge
from sklearn.model_selection import KFold, ShuffleSplit, cross_val_score

from sklearn_sdaro import SDAROSearchCV, load_checkpoint
from tests.checkpoint import killed_search
from tests.helpers import (
    PLANE,
    ROOT,
    ROWS,
    Formula,
    assert_same_results,
    fails_above_a_third,
    tried,
    tune,
    tuner,
)

posix = pytest.mark.skipif(os.name != "posix", reason="uses signals and fork")


def noisy(folder, **options):
    return tune(Formula(noise=0.01), **{"cv": 3, "checkpoint": folder, "n_iter": 16} | options)


def log_of(folder):
    (log,) = folder.iterdir()
    return log


@pytest.mark.parametrize(
    "options",
    [
        {"prune": True},
        {"surrogate": None},
        {"space": {"a": [1, 2, 3]}},
        {"space": [PLANE | {"c": [Ridge(), {1: "x"}]}, {"a": range(9)}]},
        {"random_state": None, "cv": KFold(3, shuffle=True)},
        {"cv": ShuffleSplit(2)},
    ],
)
def test_a_log_cut_anywhere_resumes_to_the_same_result(options, tmp_path):
    whole = noisy(tmp_path, **options)
    log = log_of(tmp_path)
    data = log.read_bytes()
    for end in np.linspace(data.index(b"\n"), len(data), 9).astype(int):
        log.write_bytes(data[:end])
        recorded = sum(
            line.startswith(b'{"fit"') and line.endswith(b'"}') for line in data[:end].splitlines()
        )
        resumed = noisy(tmp_path, **options)
        assert_same_results(resumed, whole)
        assert resumed.n_fits_ == whole.n_fits_ - recorded
        assert noisy(tmp_path, **options).n_fits_ == 0


def test_recording_changes_nothing(tmp_path):
    assert_same_results(noisy(tmp_path), noisy(None))


def test_a_larger_budget_carries_on_and_a_smaller_one_is_kept_to(tmp_path):
    first, longer = noisy(tmp_path, n_iter=10), noisy(tmp_path, n_iter=25)
    assert tried(longer, "a")[:10] == tried(first, "a")
    assert longer.n_fits_ == 3 * 15
    shorter = noisy(tmp_path, n_iter=5)
    assert (tried(shorter, "a"), shorter.n_fits_) == (tried(first, "a")[:5], 0)


def test_a_larger_budget_may_complete_a_grid(tmp_path):
    space = {"a": range(6), "c": range(4)}
    noisy(tmp_path, space=space, n_iter=10)
    assert noisy(tmp_path, space=space, n_iter=50).n_fits_ == 3 * 14


def test_a_new_constraint_drops_recorded_candidates(tmp_path):
    noisy(tmp_path)
    assert max(tried(noisy(tmp_path, constraint=lambda p: p["a"] < 0.4), "a")) < 0.4


def test_a_spent_time_limit_still_gives_all_that_is_recorded(tmp_path):
    assert_same_results(noisy(tmp_path), noisy(tmp_path, n_iter=99, max_time=1e-9))


def scorer_times(factor):
    return lambda model, X, y: factor * model.score(X, y)


@pytest.mark.parametrize(
    ("part", "options", "arguments"),
    [
        ("estimator", {"estimator__fit_intercept": False}, {}),
        ("space", {"param_space": {"alpha": (11, 20)}}, {}),
        ("data", {}, {"y": ROWS[::-1]}),
        ("fit parameters", {}, {"sample_weight": np.arange(30) + 1}),
        ("splits", {"cv": KFold(2, shuffle=True, random_state=0)}, {}),
        ("scoring", {"scoring": scorer_times(2)}, {}),
        ("seed", {"random_state": 1}, {}),
    ],
)
@pytest.mark.filterwarnings("ignore:The scoring")
def test_another_search_gets_no_scores_and_hears_what_differs(part, options, arguments, tmp_path):
    search = tuner(
        Ridge(), {"alpha": (0.1, 10)}, n_iter=3, cv=2, scoring=scorer_times(1), checkpoint=tmp_path
    )
    search.fit(ROWS, ROWS)
    with pytest.warns(UserWarning, match=f"only other searches.*differs in: {part}.$"):
        search.set_params(**options).fit(**{"X": ROWS, "y": ROWS} | arguments)
    assert search.n_fits_ == 6
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.filterwarnings("ignore:The checkpoint directory")
def test_nested_cv_shares_one_directory(data, tmp_path):
    search = SDAROSearchCV(Ridge(), {"alpha": (0.1, 100)}, n_iter=5, checkpoint=tmp_path)
    first = cross_val_score(search, *data, cv=3, n_jobs=2)
    logs = {log: log.read_bytes() for log in tmp_path.iterdir()}
    assert list(cross_val_score(search, *data, cv=3)) == list(first)
    assert len(logs) == 3
    assert {log: log.read_bytes() for log in tmp_path.iterdir()} == logs


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda lines: [*lines[:3], lines[3][:30] + "\n", *lines[4:]], "line 4 is not as it was"),
        (lambda lines: [*lines[:3], lines[3].replace('"test":-', '"test":'), *lines[4:]], "line 4"),
        (lambda lines: [*lines, "notes"], "not as it was written"),
        (lambda lines: [lines[0], *lines[2:], '{"torn'], "line before it is missing"),
        (lambda lines: [*lines, lines[1]], "repeats a candidate"),
        (lambda lines: lines[1:], "header"),
        (lambda lines: [lines[0].replace('"version":2', '"version":3'), *lines[1:]], "newer"),
    ],
)
def test_a_damaged_log_is_refused_and_left_alone(damage, message, tmp_path):
    noisy(tmp_path)
    log = log_of(tmp_path)
    text = "".join(damage(log.read_text().splitlines(keepends=True)))
    log.write_text(text)
    for use in (noisy, load_checkpoint):
        with pytest.raises(ValueError, match=message):
            use(tmp_path)
    assert log.read_text() == text


def test_a_log_that_an_editor_saved_still_resumes(tmp_path):
    noisy(tmp_path, n_iter=8)
    log = log_of(tmp_path)
    log.write_bytes(b"\xef\xbb\xbf" + log.read_bytes().strip().replace(b"\n", b"\r\n"))
    assert noisy(tmp_path).n_fits_ == 3 * 8
    assert len(load_checkpoint(log)["params"]) == 16


def test_a_log_in_use_is_refused_but_can_be_read(tmp_path):
    def intrude(state):
        before = log_of(tmp_path).read_bytes()
        with pytest.raises(RuntimeError, match="in use by another process"):
            noisy(tmp_path)
        assert log_of(tmp_path).read_bytes() == before
        assert len(load_checkpoint(tmp_path)["params"]) == state.n_candidates
        return True

    assert noisy(tmp_path, callback=intrude).stop_reason_ == "callback"


def test_a_directory_that_cannot_be_made_fails_before_any_fit(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(OSError, match="checkpoint must be a directory"):
        tune(Formula(on_fit=sys.exit), checkpoint=tmp_path / "file" / "below")


@pytest.mark.parametrize("room", [0, 3000])
def test_a_full_disk_warns_once_and_the_search_goes_on(room, tmp_path, monkeypatch):
    class Full(io.FileIO):
        def write(self, data):
            if self.tell() >= room:
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(data[: room - self.tell()])

    def open_full(path, *mode, usual=Path.open, **options):
        return Full(path, *mode) if path.suffix == ".jsonl" else usual(path, *mode, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", open_full)
        with pytest.warns(UserWarning, match="No space left") as caught:
            search = noisy(tmp_path)
    assert len(caught) == 1
    assert log_of(tmp_path).stat().st_size == room
    assert_same_results(search, noisy(tmp_path))


@pytest.mark.filterwarnings("ignore")
def test_load_checkpoint_gives_the_results(tmp_path):
    scoring = {"one": lambda m, X: m.score(X), "two": lambda m, X: np.inf}
    options = {"scoring": scoring, "objective": "one", "return_train_score": True, "prune": True}
    space = PLANE | {"c": [None, (1, 2), {0: 1.5}, "x"]}
    search = tune(
        Formula(noise=0.01, on_fit=fails_above_a_third), space, cv=3, checkpoint=tmp_path, **options
    )
    assert search.cv_results_["pruned"].any()
    assert_same_results(load_checkpoint(tmp_path), search)


@pytest.mark.filterwarnings("ignore:The checkpoint directory")
def test_load_checkpoint_needs_exactly_one_log(tmp_path):
    with pytest.raises(FileNotFoundError, match="no checkpoint log"):
        load_checkpoint(tmp_path)
    for seed in (0, 1):
        noisy(tmp_path, random_state=seed, n_iter=1)
    with pytest.raises(ValueError, match="holds 2 searches"):
        load_checkpoint(tmp_path)


@posix
def test_real_kills_at_many_points_lose_no_recorded_fit(tmp_path):
    command = [sys.executable, "-m", "tests.checkpoint.killed_search", str(tmp_path)]
    report = json.loads(subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout)
    assert report["statuses"].count(-signal.SIGKILL) >= 12
    assert report["statuses"][-1] == 0
    resumed = killed_search.run(tmp_path)
    assert resumed.n_fits_ == 0
    whole = killed_search.run(None)
    assert_same_results(resumed, whole)
    assert log_of(tmp_path).read_text().count('{"fit"') == whole.n_fits_
