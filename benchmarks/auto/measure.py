"""Runs a contender in a process of its own."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.auto.tables import TASKS, draw
from benchmarks.store import Record

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def measure(table: str, contender: str, seconds: float, seed: int) -> Record:
    """Return a contender's unseen loss, its times and its size."""
    python = os.environ["AUTOGLUON_PYTHON"] if "autogluon" in contender else sys.executable
    script = Path(__file__).with_name("contenders.py")
    env = os.environ | _ONE_THREAD | {"PYTHONPATH": str(script.parents[2])}
    with tempfile.TemporaryDirectory() as folder:
        for name, part in zip(("X", "y", "X_unseen", "y_unseen"), draw(table, seed), strict=True):
            part.to_csv(Path(folder, f"{name}.csv"), index=False)
        arguments = contender, str(seconds), str(seed), TASKS[table].kind, folder
        done = subprocess.run([python, script, *arguments], env=env, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"{contender} failed on {table}:\n{done.stderr[-3000:]}")
        return json.loads(Path(folder, "result.json").read_text())
