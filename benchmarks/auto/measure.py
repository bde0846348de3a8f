"""Runs a contender in a process of its own."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from benchmarks.store import ROOT, Record
from benchmarks.tasks import RAW
from benchmarks.tasks.task import Draw, Suite

RELEASE = "15b4cae"  # 0.2.0
_PATIENCE = 3  # times its limit, and a minute, after which a contender has no result
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def numbered(draw: Draw) -> Draw:
    """Return a draw whose classes are numbers, from the commonest."""
    places = {label: place for place, label in enumerate(draw.y.value_counts().index)}
    return draw._replace(y=draw.y.map(places), y_unseen=draw.y_unseen.map(places))


def measure(
    task: str, tuner: str, seconds: float, seed: int, tasks: Suite = RAW, **options: object
) -> Record:
    """Return a contender's unseen loss, its times and its size. ``options`` are more of its job."""
    python = os.environ.get("AUTOGLUON_PYTHON") if "autogluon" in tuner else sys.executable
    if not python:
        raise RuntimeError("Set AUTOGLUON_PYTHON to the Python of an environment with AutoGluon.")
    script = Path(__file__).with_name("contenders.py")
    env = os.environ | _ONE_THREAD | {"PYTHONPATH": str(script.parents[2])}
    with tempfile.TemporaryDirectory() as folder:
        if tuner == "released":
            command = ["git", "archive", f"{RELEASE}:sklearn_sdaro"]
            files = subprocess.run(command, check=True, capture_output=True, cwd=ROOT).stdout
            with tarfile.open(fileobj=io.BytesIO(files)) as archive:
                archive.extractall(Path(folder, "sklearn_sdaro"))
            env["PYTHONPATH"] = folder
        draw, kind = tasks[task].draw(seed), "regression"
        if tasks[task].classifies:
            kind = "binary" if draw.y.nunique() == 2 else "classes"
            draw = numbered(draw) if options.get("metric") else draw
        for name in ("X", "X_unseen", "y", "y_unseen"):
            getattr(draw, name).to_csv(Path(folder, f"{name}.csv"), index=False)
        job = {"seconds": seconds, "seed": seed, "kind": kind} | options
        Path(folder, "job.json").write_text(json.dumps(job))
        command = [python, script, tuner, folder]
        most = None if tuner == "tfidf" else _PATIENCE * seconds + 60  # that one has no limit
        try:
            done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=most)
        except subprocess.TimeoutExpired:
            return {"loss": None}
        if done.returncode:
            raise RuntimeError(f"{tuner} failed on {task}:\n{done.stderr[-3000:]}")
        return json.loads(Path(folder, "result.json").read_text())
