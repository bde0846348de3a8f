"""What a released commit stored still opens. The commit's own code writes it, from git."""

import io
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.helpers import ROOT

PROGRAMS = [
    *((commit, "program.py") for commit in ("1b579b5", "1d5b706", "15b4cae")),
    ("15b4cae", "program_0_2.py"),
]


def extract(commit, folder):
    repository = os.environ.get("SDARO_REPOSITORY", ROOT)
    command = ["git", "-C", repository, "archive", "--format=zip", commit, "sklearn_sdaro"]
    if (
        not shutil.which("git")
        or (found := subprocess.run(command, capture_output=True)).returncode
    ):
        pytest.skip(f"needs git, and a checkout whose history holds {commit}")
    zipfile.ZipFile(io.BytesIO(found.stdout)).extractall(folder)
    return folder


def run(code, program, step, folder):
    env = os.environ | {"PYTHONPATH": str(code)}
    command = [sys.executable, Path(__file__).with_name(program), step, folder]
    printed = subprocess.check_output(command, env=env, cwd=folder, text=True)
    assert Path(printed.strip()).samefile(code)


@pytest.mark.parametrize(("commit", "program"), PROGRAMS)
def test_a_releases_checkpoints_resume_and_its_pickles_work(commit, program, tmp_path):
    run(extract(commit, tmp_path / "release"), program, "store", tmp_path)
    run(ROOT, program, "check", tmp_path)
