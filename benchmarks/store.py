"""The store: each run is a line of JSON in a file, and only what is missing there is run."""

import hashlib
import json
import os
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed, parallel_config
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from benchmarks.variants import changed

ROOT = Path(__file__).parents[1]
RESULTS = ROOT / "benchmarks" / "results"  # the runs behind the published figures, kept in git
_SCRATCH = ROOT / "benchmarks" / "scratch"

Record = dict[str, Any]


def scratch() -> Path:
    """Return the folder for all other runs. It is named by the code, so an edit starts afresh."""
    files = [*ROOT.glob("sklearn_sdaro/**/*.json"), *ROOT.glob("sklearn_sdaro/**/*.py")]
    code = b"".join(
        path.read_bytes() for path in sorted([*files, *ROOT.glob("benchmarks/**/*.py")])
    )
    return _SCRATCH / hashlib.sha256(code).hexdigest()[:10]


def _lines(path: Path) -> list[str]:
    return path.read_text().split("\n")[:-1] if path.exists() else []  # without one cut short


def read(path: Path, jobs: list[Record]) -> list[Record | None]:
    """Return the latest record of each job, or None where there is none."""
    records, latest = [json.loads(line) for line in _lines(path)], {}
    for keys in {tuple(job) for job in jobs}:
        latest |= {tuple((key, record.get(key)) for key in keys): record for record in records}
    return [latest.get(tuple(job.items())) for job in jobs]


def forget(path: Path, jobs: list[Record]) -> None:
    """Take the records of some jobs out of a file."""
    old = [record for record in read(path, jobs) if record]
    if old:
        kept = [f"{line}\n" for line in _lines(path) if json.loads(line) not in old]
        (draft := path.with_suffix(".tmp")).write_text("".join(kept))
        draft.replace(path)


def run_missing(
    path: Path, measure: Callable[..., Record], jobs: Iterable[Record], n_jobs: int = -1
) -> list[Record]:
    """Return ``job | measure(**job)`` for each job, running those that the file lacks.

    Each run has one thread. A job's ``variant`` is not passed on, but changes constants meanwhile.
    """
    jobs = list(jobs)
    if todo := [job for job, record in zip(jobs, read(path, jobs), strict=True) if not record]:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a+b") as file, parallel_config("loky", inner_max_num_threads=1):
            file.truncate(path.read_bytes().rfind(b"\n") + 1)
            pool = Parallel(n_jobs, return_as="generator_unordered", batch_size=1)
            runs = pool(delayed(_run)(measure, job) for job in todo)
            for record in tqdm(runs, total=len(todo), desc=path.stem):
                file.write(json.dumps(record, separators=(",", ":")).encode() + b"\n")
                file.flush()
    return read(path, jobs)


def _run(measure: Callable[..., Record], job: Record) -> Record:
    with threadpool_limits(1), warnings.catch_warnings(), changed(job.get("variant") or ""):
        warnings.simplefilter("ignore")
        return job | measure(**{key: value for key, value in job.items() if key != "variant"})


def recording(name: str, make: Callable[[], dict[str, Any]]) -> dict[str, np.ndarray]:
    """Return arrays that real fits gave, making them only once. They outlast edits of the code."""
    path = _SCRATCH / "recordings" / f"{name.replace('/', '-')}.npz"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        np.savez(draft := path.with_suffix(f".{os.getpid()}.npz"), **make())
        draft.replace(path)
    with np.load(path) as arrays:
        return dict(arrays)
