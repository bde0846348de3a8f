"""The ``sdaro-validate`` command."""

import argparse
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from sklearn_sdaro.validation.algorithms import ALGORITHMS
from sklearn_sdaro.validation.cases import SUITES
from sklearn_sdaro.validation.paper import reproduce_paper
from sklearn_sdaro.validation.study import run_study

_STUDY_ONLY = ("algorithms", "dim", "max_evals", "data_dir")
_PAPER_ONLY = ("tables", "updating")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sdaro-validate",
        description="Run SDARO and other optimizers on test problems, and write a report. "
        "Run the same command again to go on after an interruption.",
        argument_default=argparse.SUPPRESS,  # the defaults are those of the Python API
    )
    add = parser.add_argument
    add(
        "problems",
        nargs="*",
        default=["quick"],
        help=f"suites ({', '.join(SUITES)}), problems such as classical/F9, or 'paper' to run "
        "the paper's protocols (default: quick)",
    )
    add("--version", action="version", version=f"%(prog)s {version('sklearn-sdaro')}")
    add("--runs", type=int, help="runs of each algorithm on each problem (default: 5; paper: 30)")
    add("--seed", type=int, help="default: 0")
    add("--jobs", type=int, default=-1, dest="n_jobs", help="parallel runs (default: all cores)")
    add("--output", type=Path, default=Path("sdaro-validation"), help="default: sdaro-validation")
    add("--quiet", action="store_false", default=True, dest="progress", help="no progress bar")
    add = parser.add_argument_group("suites and problems").add_argument
    add("--algorithms", nargs="+", metavar="NAME", help=f"from: {', '.join(ALGORITHMS)}")
    add("--dim", type=int, help="the dimension, where it is free (default: 30; CEC2005: 10)")
    add("--max-evals", type=int, help="evaluations a run (default: 20000)")
    add("--data-dir", type=Path, help="a folder of CEC2005's official files")
    add = parser.add_argument_group("paper").add_argument
    add("--tables", nargs="+", type=int, metavar="N", help="from 1 to 8 (default: all)")
    add("--updating", choices=["immediate", "deferred"], help="default: immediate, the paper's")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser = _parser()
    options = vars(parser.parse_args(argv))
    problems, folder = options.pop("problems"), options["output"]
    paper = "paper" in problems
    if paper and len(problems) > 1:
        parser.error("paper sets its own problems; run it alone")
    for name in _STUDY_ONLY if paper else _PAPER_ONLY:
        if name in options:
            verb = "does not apply" if paper else "applies only"
            parser.error(f"--{name.replace('_', '-')} {verb} to paper")
    try:
        study = reproduce_paper(**options) if paper else run_study(problems, **options)
    except (ValueError, OSError) as error:
        parser.exit(2, f"sdaro-validate: error: {error}\n")
    except KeyboardInterrupt:
        print(f"Stopped. Finished runs are in {folder}; the same command goes on.", file=sys.stderr)
        return 130
    print(f"{study}\n\nReport: {folder / 'report.md'}\nRuns: {folder / 'runs.csv'}")
    return 0
