"""Try variants of the race's constants with real fits, on the development half.

python -m benchmarks.large.develop [--tuner raced] [--seconds 12] [--seeds 2]
    [--set "" search.referee._LAST_SHARE=0.3 ...]
"""

import argparse

import numpy as np
from joblib import Parallel, delayed, parallel_config

from benchmarks.large import plan
from benchmarks.large.measure import measure
from benchmarks.large.tasks import DEVELOPMENT
from benchmarks.store import Record
from benchmarks.tuning.replay import changed


def _run(variant: str, job: Record) -> list[float]:
    with changed(variant):
        found = measure(**job)
    return [*found["picks"][-1][:2], found.get("candidates", 0), found.get("fits", 0)]


def main() -> None:
    """Print each variant's seconds, CV loss, candidates and fits on each task."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tuner", default="raced")
    parser.add_argument("--seconds", type=int, default=plan.SECONDS // 4)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--tasks", nargs="+", default=DEVELOPMENT, choices=DEVELOPMENT)
    parser.add_argument("--set", nargs="+", default=[""], metavar="MODULE.CONSTANT=NUMBER")
    args = parser.parse_args()
    jobs = plan.jobs(
        [(args.tuner, args.seconds)],
        {name: DEVELOPMENT[name] for name in args.tasks},
        range(args.seeds),
    )
    for variant in args.set:
        with parallel_config("loky", inner_max_num_threads=1):
            found = np.array(Parallel(-1)(delayed(_run)(variant, job) for job in jobs))
        print(f"{variant}: geometric mean loss {np.exp(np.log(found[:, 1]).mean()):.5f}")
        for job, row in zip(jobs, found.reshape(args.seeds, -1, 4).mean(axis=0), strict=False):
            print("  {:22} {:5.1f} s {:.5f} {:5.0f} {:5.0f}".format(job["task"], *row), flush=True)


if __name__ == "__main__":
    main()
