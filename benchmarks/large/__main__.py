"""Run what is missing of the larger benchmark, then print its tables and draw its figure."""

import argparse

from benchmarks import store
from benchmarks.large import plan, report
from benchmarks.large.measure import measure


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.large", description=__doc__)
    parser.add_argument("--jobs", type=int, default=-1, help="parallel runs (default: all cores)")
    args = parser.parse_args()
    counted = plan.jobs(plan.COUNTED_SERIES, seeds=plan.COUNTED_SEEDS)
    files = {
        store.RESULTS / "large-peers.jsonl": plan.jobs(plan.PEER_SERIES),
        store.RESULTS / "large-ours.jsonl": plan.jobs(plan.OUR_SERIES) + counted,
        store.RESULTS / "large-check.jsonl": plan.jobs(plan.CHECK_SERIES, seeds=plan.CHECK_SEEDS),
    }
    for path, jobs in files.items():
        store.run_missing(path, measure, jobs, args.jobs)
    records = [record for path in files for record in store.read(path)]
    runs = report.Runs([record for record in records if record["seed"] in plan.SEEDS])
    for table in (*report.tables(runs), *report.quarter_time(records)):
        print(table.as_markdown(), end="\n\n")
    report.draw(runs, store.FIGURES / "larger-data.png")


if __name__ == "__main__":
    main()
