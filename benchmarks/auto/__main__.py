"""``AutoSearchCV`` beside its peers on the set-aside tables, in equal wall time and on one core.

    python3 -m venv autogluon
    autogluon/bin/pip install "autogluon.tabular[lightgbm,xgboost]" catboost
    AUTOGLUON_PYTHON=autogluon/bin/python python -m benchmarks.auto

It runs what benchmarks/results/auto.jsonl lacks, one run for each core, and prints its tables.
"""

import argparse

from benchmarks import store
from benchmarks.auto import report
from benchmarks.auto.measure import measure
from benchmarks.auto.tables import SET_ASIDE

PEERS = ("autogluon", "autogluon-bagged", "flaml", "lightgbm", "catboost")
_RUNS = {
    False: [
        *((peer, 30) for peer in PEERS),
        *(("ours", s) for s in (10, 30, 60)),
        ("ours-sklearn", 30),
    ],
    True: [(contender, 60) for contender in (*PEERS, "ours")],
}


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.auto", description=__doc__)
    parser.add_argument("--seeds", type=int, default=1, help="each draws other rows")
    parser.add_argument("--only", nargs="+", help="run only these contenders")
    parser.add_argument("--jobs", type=int, default=-1, help="parallel runs (default: all cores)")
    args, path = parser.parse_args(), store.RESULTS / "auto.jsonl"
    jobs = [
        {"table": name, "contender": contender, "seconds": seconds, "seed": seed}
        for seed in range(args.seeds)
        for name, task in SET_ASIDE.items()
        for contender, seconds in _RUNS[task.size == "huge"]
        if contender in (args.only or [contender])
    ]
    store.run_missing(path, measure, jobs, args.jobs)
    for table in report.tables(store.read(path)):
        print(table.as_markdown(), end="\n\n")


if __name__ == "__main__":
    main()
