"""Sixty candidates on each held-out task, with the tuners taking turns."""

import warnings
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.speed.timing import race, show
from benchmarks.tuning.measure import OURS, PEERS
from benchmarks.tuning.peers import Job
from benchmarks.tuning.report import NAMES
from benchmarks.tuning.tasks import HELD_OUT

CONTENDERS = {
    NAMES["random"]: PEERS["random"],
    NAMES["tpe"]: PEERS["tpe"],
    NAMES["sdaro"]: OURS["sdaro"],
    f"{NAMES['sdaro']}, pruning": OURS["pruned"],
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    ratios = []
    for seed, task in enumerate(HELD_OUT.values()):
        X, _, y, _ = task.data()
        job = partial(Job, task.model, task.spaces, X, y, task.cv(), task.scoring, seed=seed)
        PEERS["tpe"](job(1))  # imports
        with threadpool_limits(1):
            seconds = race({name: partial(run, job(60)) for name, run in CONTENDERS.items()})
        ratios.append([value / seconds[NAMES["random"]] for value in seconds.values()])
    rows = [
        [name, f"{found.mean():.2f}", f"{found.min():.2f} to {found.max():.2f}"]
        for name, found in zip(CONTENDERS, np.transpose(ratios), strict=True)
    ]
    show(__doc__, ["Tuner", "Mean time, over random search's", "Range"], rows)
