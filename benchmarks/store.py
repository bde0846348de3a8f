"""Resumable storage of benchmark runs, one JSON object a line."""

import json
from argparse import ArgumentParser
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed, parallel_config
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from sklearn_sdaro.validation.tables import Table

RESULTS = Path(__file__).parent / "results"
SCRATCH = Path(__file__).parent / "scratch"
FIGURES = Path(__file__).parents[1] / "docs" / "figures"

Record = dict[str, Any]


def read(path: Path) -> list[Record]:
    """Return the records in a file; a line that was cut short does not count."""
    if not path.exists():
        return []
    return [json.loads(line) for line in path.read_text().split("\n")[:-1]]


def run_missing(
    path: Path, measure: Callable[..., Record], jobs: Iterable[Record], n_jobs: int
) -> None:
    """Append ``job | measure(**job)`` to a file for each job that it does not hold yet."""
    done = read(path)
    todo = [job for job in jobs if not any(job.items() <= record.items() for record in done)]
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a+b") as file, parallel_config("loky", inner_max_num_threads=1):
        file.truncate(path.read_bytes().rfind(b"\n") + 1)
        pool = Parallel(n_jobs, return_as="generator_unordered", batch_size=1)
        runs = pool(delayed(_on_one_thread)(measure, job) for job in todo)
        for record in tqdm(runs, total=len(todo), desc=path.stem, disable=not todo):
            file.write(json.dumps(record, separators=(",", ":")).encode() + b"\n")
            file.flush()


def run_part(
    parser: ArgumentParser,
    name: str,
    measure: Callable[..., Record],
    tables: Callable[[list[Record]], Iterable[Table]],
    jobs: Callable[[bool], list[Record]],
) -> None:
    """Run what is missing of a benchmark, or of its development tasks, and print its tables."""
    parser.add_argument("--jobs", type=int, default=-1, help="parallel runs (default: all cores)")
    about = "use the development tasks, with any constants of the package changed"
    parser.add_argument("--develop", nargs="?", const="", metavar="module.NAME=value", help=about)
    arguments = parser.parse_args()
    path, runs, variant = RESULTS / f"{name}.jsonl", jobs(False), arguments.develop
    if variant is not None:  # the constants are nothing to a peer
        ours = {"variant": variant}
        path = SCRATCH / path.name
        runs = [job | (ours if job.get("tuner", "sdaro") == "sdaro" else {}) for job in jobs(True)]
    run_missing(path, measure, runs, arguments.jobs)
    for table in tables([r for r in read(path) if r.get("variant", variant) == variant]):
        print(table.as_markdown(), end="\n\n")


def _on_one_thread(measure: Callable[..., Record], job: Record) -> Record:
    with threadpool_limits(1):
        return job | measure(**job)
