"""Run what is missing of the tuning benchmark, then print its tables and draw its figure."""

import argparse

from benchmarks import store
from benchmarks.tuning import plan, report
from benchmarks.tuning.measure import measure
from benchmarks.tuning.regret import Runs


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.tuning", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a minute's sample, kept apart")
    parser.add_argument("--jobs", type=int, default=-1, help="parallel runs (default: all cores)")
    args = parser.parse_args()
    if args.quick:
        files = {
            store.SCRATCH / "tuning-quick.jsonl": plan.jobs(plan.QUICK_SERIES, plan.QUICK_TASKS)
        }
    else:
        files = {
            store.RESULTS / "tuning-peers.jsonl": plan.jobs(plan.PEER_SERIES),
            store.RESULTS / "tuning-ours.jsonl": plan.jobs(plan.OUR_SERIES),
        }
    for path, jobs in files.items():
        store.run_missing(path, measure, jobs, args.jobs)
    runs = Runs([record for path in files for record in store.read(path)])
    budget = 30 if args.quick else 60
    for table in report.tables(runs, budget):
        print(table.as_markdown(), end="\n\n")
    report.draw(runs, budget, (store.SCRATCH if args.quick else store.FIGURES) / "regret.png")


if __name__ == "__main__":
    main()
