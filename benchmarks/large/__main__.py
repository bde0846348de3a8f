"""Run what is missing of the larger benchmark, then print its tables and draw its figure."""

import argparse

from benchmarks import store
from benchmarks.large import plan, report
from benchmarks.large.measure import measure

# Runs against the clock compare only with those measured beside them, so redo a seed as a whole.
_RUNS = store.RESULTS / "large.jsonl"


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.large", description=__doc__)
    parser.add_argument("--jobs", type=int, default=-1, help="parallel runs (default: all cores)")
    args = parser.parse_args()
    jobs = [
        *plan.jobs(plan.PEER_SERIES + plan.OUR_SERIES),
        *plan.jobs(plan.COUNTED_SERIES, seeds=plan.COUNTED_SEEDS),
    ]
    store.run_missing(_RUNS, measure, jobs, args.jobs)
    runs = report.Runs(store.read(_RUNS))
    for table in report.tables(runs):
        print(table.as_markdown(), end="\n\n")
    report.draw(runs, store.FIGURES / "larger-data.png")


if __name__ == "__main__":
    main()
