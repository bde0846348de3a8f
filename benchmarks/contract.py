"""The contract suite on the whole product of its axes, of which the tests run every pair.

    python -m benchmarks.contract [--first 2000] [--jobs 2] [--again]

The cases come in a seeded order, so the first few are a fair sample. A run that is stopped goes on
where it was; after a change to the package, pass --again. It needs the dev extra.
"""

import argparse
import sys
import tempfile
import traceback

import pytest

from benchmarks import store
from tests.contract.cases import all_cases
from tests.contract.promises import check

_BLOCK = 50  # cases in one record


def measure(start: int) -> store.Record:
    """Check one block of cases."""
    cases, failed = all_cases()[start : start + _BLOCK], {}
    for case in cases:
        with tempfile.TemporaryDirectory() as folder:
            try:
                check(case, folder)
            except (Exception, pytest.fail.Exception):
                failed[str(case)] = traceback.format_exc(limit=-2)
    return {"run": len(cases), "refused": sum(bool(c.refusal) for c in cases), "failed": failed}


def main() -> None:
    """Run what is missing, and list the cases that failed."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.contract", description=__doc__)
    parser.add_argument("--first", type=int, default=len(all_cases()))
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--again", action="store_true")
    args, path = parser.parse_args(), store.SCRATCH / "contract.jsonl"
    if args.again:
        path.unlink(missing_ok=True)
    starts = range(0, min(args.first, len(all_cases())), _BLOCK)
    store.run_missing(path, measure, ({"start": start} for start in starts), args.jobs)
    records = store.read(path)
    failed = {case: error for record in records for case, error in record["failed"].items()}
    for case, error in failed.items():
        print(case, error, sep="\n")
    run, refused = (sum(record[name] for record in records) for name in ("run", "refused"))
    print(f"{run} of {len(all_cases())} cases: {refused} to be refused, {len(failed)} failed.")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
