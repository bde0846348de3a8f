"""The time of a whole search of 60 candidates, on each small held-out task."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks import command, report
from benchmarks.peers import PEERS, Job
from benchmarks.report import NAMES
from benchmarks.speed.timing import race
from benchmarks.tasks import SMALL
from benchmarks.tuning.measure import OURS
from sklearn_sdaro.validation.tables import Table

CONTENDERS = {
    NAMES["random"]: PEERS["random"],
    NAMES["tpe"]: PEERS["tpe"],
    NAMES["sdaro"]: OURS["sdaro"],
    f"{NAMES['sdaro']}, pruning": OURS["pruned"],
}


def tables() -> Iterator[Table]:
    """Time a search of each task, with the tuners taking turns."""
    times = []
    for seed, task in enumerate(SMALL.held_out.values()):
        job = partial(Job.of, task, task.draw(seed), seed=seed)
        PEERS["tpe"](job(1))  # imports
        seconds = race({name: partial(run, job(60)) for name, run in CONTENDERS.items()})
        times.append([value / seconds[NAMES["random"]] for value in seconds.values()])
    rows = [
        [name, f"{found.mean():.2f}", f"{found.min():.2f} to {found.max():.2f}"]
        for name, found in zip(CONTENDERS, np.transpose(times), strict=True)
    ]
    yield report.table(
        "Whole searches", ["Tuner", "Mean time, over random search's", "Range"], rows
    )


if __name__ == "__main__":
    command.time_now({"all": tables})
