"""Runs one search in child after child, each killed at another point, until one finishes."""

import itertools
import json
import os
import signal
import sys

from sklearn.linear_model import Ridge

from sklearn_sdaro import _journal
from sklearn_sdaro.fitting import path
from sklearn_sdaro.scoring.scorer import Scorer
from tests.helpers import PLANE, Formula, tune


def run(folder):
    space = PLANE | {"c": [Ridge(), {"key": 1}]}
    return tune(Formula(noise=0.01), space, n_iter=56, cv=4, prune=True, checkpoint=folder)


def die_on_call(owner, name, number):
    original, calls = getattr(owner, name), itertools.count(1)

    def fatal(*args):
        if next(calls) == number:
            os.kill(os.getpid(), signal.SIGKILL)
        return original(*args)

    setattr(owner, name, fatal)


if __name__ == "__main__":
    statuses = []
    # In a fit, in scoring, and just before a line of any kind is written.
    places = itertools.cycle([(_journal, "encode"), (path, "fit_model"), (Scorer, "score")])
    for (owner, name), number in zip(places, itertools.cycle(range(5, 12))):
        if not (child := os.fork()):
            die_on_call(owner, name, number)
            run(sys.argv[1])
            os._exit(0)
        statuses.append(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
        if statuses[-1] != -signal.SIGKILL:
            break
    print(json.dumps({"statuses": statuses}))
