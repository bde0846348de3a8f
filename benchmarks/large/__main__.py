"""Run what is missing of the larger benchmark, then print its tables and draw its figure."""

import argparse

from benchmarks import store
from benchmarks.large import plan, quarter, report
from benchmarks.large.measure import measure

# Runs against the clock compare only with those measured beside them, so redo a seed as a whole.
_RUNS = store.RESULTS / "large.jsonl"


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.large", description=__doc__)
    parser.add_argument("--jobs", type=int, default=-1, help="parallel runs (default: all cores)")
    parser.add_argument(
        "--confirm", action="store_true", help="also run the further seeds of the quarter-time test"
    )
    args = parser.parse_args()
    jobs = [
        *plan.jobs(plan.PEER_SERIES + plan.OUR_SERIES),
        *plan.jobs(plan.CHECK_SERIES, seeds=plan.CHECK_SEEDS if args.confirm else ()),
        *plan.jobs(plan.COUNTED_SERIES, seeds=plan.COUNTED_SEEDS),
    ]
    store.run_missing(_RUNS, measure, jobs, args.jobs)
    records = store.read(_RUNS)
    runs = report.Runs([record for record in records if record["seed"] in plan.SEEDS])
    for table in (*report.tables(runs), *quarter.tables(records)):
        print(table.as_markdown(), end="\n\n")
    report.draw(runs, store.FIGURES / "larger-data.png")


if __name__ == "__main__":
    main()
