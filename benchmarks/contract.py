"""The contract suite on the whole product of its axes, of which the tests run every pair.

The cases come in a seeded order, so the first few are a fair sample. A run that is stopped goes on
where it was.
"""

import sys
import tempfile
import traceback

import pytest

from benchmarks import command, store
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
    options = {"--first": {"type": command.count, "default": len(all_cases()), "help": "cases"}}
    args = command.parser(options | command.JOBS).parse_args()
    jobs = [{"start": start} for start in range(0, min(args.first, len(all_cases())), _BLOCK)]
    records = store.run_missing(store.scratch() / "contract.jsonl", measure, jobs, args.jobs)
    failed = {case: error for record in records for case, error in record["failed"].items()}
    for case, error in failed.items():
        print(case, error, sep="\n")
    run, refused = (sum(record[name] for record in records) for name in ("run", "refused"))
    print(f"{run} of {len(all_cases())} cases: {refused} to be refused, {len(failed)} failed.")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
