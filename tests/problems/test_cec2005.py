import os
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sklearn_sdaro.problems import cec2005_data, get_problem
from sklearn_sdaro.problems.cec2005_hybrids import snap_to_halves
from sklearn_sdaro.validation import run_study

OFFICIAL = os.environ.get("SDARO_CEC2005_DIR")
extra = pytest.mark.skipif(not find_spec("opfunu"), reason="needs the cec2005 extra")


@pytest.mark.skipif(not OFFICIAL, reason="SDARO_CEC2005_DIR does not name the official files")
@pytest.mark.parametrize("source", ["official", pytest.param("extra", marks=extra)])
@pytest.mark.parametrize("number", range(1, 26))
def test_the_official_verification_values(number, source):
    lines = Path(OFFICIAL, "verification", f"test_data_func{number}.txt").read_text().splitlines()
    folder = Path(OFFICIAL, "data") if source == "official" else None
    problem = get_problem(f"cec2005/F{number}", 50, noise=False, data_dir=folder)
    assert_allclose(problem(np.loadtxt(lines[:10])), np.loadtxt(lines[10:20]), rtol=1e-9)


def test_ties_round_away_from_zero():
    assert list(snap_to_halves(np.array([0.4, 0.75, 1.25, -1.25]))) == [0.4, 1, 1.5, -1.5]


@extra
@pytest.mark.parametrize("number", [4, 17, 24, 25])
def test_noise_only_adds_to_the_error(number):
    points = np.ones((20, 10))
    noisy, clean = (get_problem(f"cec2005/F{number}", noise=on)(points) for on in (True, False))
    assert (noisy > clean).all()
    assert "opfunu" not in sys.modules


@extra
@pytest.mark.parametrize("name", ["cec2005/F7", "cec2005/F25"])
@pytest.mark.parametrize("algorithm", ["sdaro", "de"])
def test_a_run_starts_where_the_optimum_is_not_and_leaves(name, algorithm):
    problem = get_problem(name)
    low = problem.init_bounds[:, 0]
    assert (problem.solution < low).any()
    assert np.isfinite(problem(problem.bounds[:, 1]))
    start, end = (run_study(name, algorithm, runs=1, max_evals=n).runs[0] for n in (50, 3000))
    assert (start.x >= low).all()
    assert (end.x < low).any()


def test_without_data_the_error_says_how_to_get_it(monkeypatch, tmp_path):
    monkeypatch.setattr(cec2005_data, "find_spec", lambda name: None)
    for folder in (None, tmp_path):
        with pytest.raises(FileNotFoundError, match=r"cec2005 extra.*data_dir"):
            get_problem("cec2005/F1", data_dir=folder)


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig"])
def test_data_files_may_have_been_saved_by_an_editor(encoding, tmp_path):
    (tmp_path / "sphere_func_data.txt").write_bytes(
        (" 2.0e+000" * 100 + "\r\n\r\n").encode(encoding)
    )
    assert get_problem("cec2005/F1", data_dir=tmp_path)(np.zeros(10)) == 40 - 450


@pytest.mark.parametrize("text", ["", "1 2 3", "1,5 " * 100, "nan " * 100])
def test_a_bad_data_file_is_named(text, tmp_path):
    (tmp_path / "sphere_func_data.txt").write_text(text)
    with pytest.raises(ValueError, match=r"sphere_func_data\.txt"):
        get_problem("cec2005/F1", data_dir=tmp_path)
