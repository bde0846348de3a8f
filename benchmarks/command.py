"""What every benchmark's command does: read its options, run what is missing, and report."""

import argparse
import sys
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks import report, store
from benchmarks.store import Record
from benchmarks.tasks.task import Suite
from benchmarks.variants import changed
from sklearn_sdaro.validation.tables import Table

Options = Mapping[str, Mapping[str, Any]]  # for each flag, the arguments of add_argument
JOBS = {"--jobs": {"type": int, "default": -1, "help": "parallel runs (default: all cores)"}}


def _part() -> str:
    """Return the name of the benchmark that is running."""
    module = getattr(sys.modules["__main__"].__spec__, "name", "")
    return module.removeprefix("benchmarks.").removesuffix(".__main__")


def parser(options: Options) -> argparse.ArgumentParser:
    """Return the parser of the benchmark that is running."""
    found = argparse.ArgumentParser(
        prog=f"python -m benchmarks {_part()}",
        description=sys.modules["__main__"].__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    for flag, arguments in options.items():
        found.add_argument(flag, **arguments)
    return found


def count(text: str) -> int:
    """Read a whole number above zero."""
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"give a whole number above 0, not {text!r}")
    return int(text)


def variant(text: str) -> str:
    """Read changes of constants, and try them."""
    try:
        with changed(text):
            return text
    except (AttributeError, ImportError, ValueError) as error:
        raise argparse.ArgumentTypeError(f"cannot set {text!r}: {error}") from error


def time_now(steps: Mapping[str, Callable[[], Iterable[Table]]]) -> None:
    """Run a benchmark whose times compare only within one run, so that nothing is stored."""
    command = parser({"steps": {"nargs": "*", "help": f"any of {', '.join(steps)} (default: all)"}})
    names = command.parse_args().steps or list(steps)
    if unknown := [name for name in names if name not in steps]:
        command.error(f"there is no step {unknown[0]!r}; choose from {', '.join(steps)}")
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        for name in names:
            report.show(steps[name]())


@dataclass(frozen=True)
class Benchmark:
    """A benchmark whose runs are stored.

    Attributes
    ----------
    tasks : Suite
        With no held-out half, the benchmark is one that chooses constants.
    series : list of dict, or callable
        The runs of each task: ``seeds`` is how many there are of a kind, and the other keys are
        arguments of `measure`. A callable makes the list from a task's name and the options.
    measure : callable
        Makes one run, from ``task``, ``seed`` and those arguments, and returns what it found.
    tables : callable
        Yields tables and plots of the runs. The first is the one that the docs show.
    peers : collection of str
        The values of ``tuner`` for which our constants mean nothing.
    options : dict
        Further flags, or other settings for the usual ones.
    """

    tasks: Suite
    series: Sequence[Record] | Callable[[str, argparse.Namespace], Sequence[Record]]
    measure: Callable[..., Record]
    tables: Callable[[pd.DataFrame], Iterable[Table | report.Plot]]
    peers: Collection[str] = ()
    options: Options = field(default_factory=dict)

    def jobs(self, args: argparse.Namespace) -> list[Record]:
        """List the runs. Tuners and variants take turns, so that a slow spell hits them all."""
        found = []
        for task in self.tasks.development if args.set else self.tasks.held_out:
            for series in self.series(task, args) if callable(self.series) else self.series:
                job = {"task": task} | {k: value for k, value in series.items() if k != "seeds"}
                variants = [None] if job.get("tuner") in self.peers else args.set
                jobs = [job | {"variant": each} for each in variants] if args.set else [job]
                n_seeds = args.seeds or series["seeds"]
                found += [job | {"seed": seed} for seed in range(n_seeds) for job in jobs]
        return sorted(found, key=lambda job: job["seed"])

    def main(self) -> None:
        """Run the command."""
        command, args = self._parser(), self.read_options(sys.argv[1:])
        jobs = self.jobs(args)
        if args.quick:
            jobs = [job for job in jobs if (job["task"], job["seed"]) == (jobs[0]["task"], 0)]
        tuners = dict.fromkeys(job["tuner"] for job in jobs if "tuner" in job)
        if unknown := [name for name in args.only if name not in tuners]:
            command.error(f"there is no tuner {unknown[0]!r}; it has {', '.join(tuners) or 'none'}")
        if not jobs:
            command.error("these options leave no task")
        published = not (args.set or args.quick)
        path = store.RESULTS if published else store.scratch()
        path /= f"{_part()}.jsonl"
        chosen = [job for job in jobs if not args.only or job["tuner"] in args.only]
        if args.again:
            store.forget(path, chosen)
        store.run_missing(path, self.measure, chosen, args.jobs)
        records = store.read(path, jobs)
        if missing := records.count(None):
            return print(f"The tables need {missing} more runs, of the other tuners.")
        plots = store.ROOT / "docs" / "figures" if published and not args.seeds else store.scratch()
        plots.mkdir(parents=True, exist_ok=True)
        self._show(report.frame(records), args.set, plots)

    def _show(self, runs: pd.DataFrame, variants: list[str], plots: Path) -> None:
        if not (variants and self.tasks.held_out):
            return report.show(self.tables(runs), plots)
        for each in variants:
            print(f"# {each or 'As it is'}", end="\n\n")
            report.show(
                self.tables(runs[runs["variant"].isna() | (runs["variant"] == each)]), plots
            )

    def _parser(self) -> argparse.ArgumentParser:
        flag = {"action": "store_true"}
        options = {
            **JOBS,
            "--seeds": {"type": count, "help": "so many of every kind of run"},
            "--quick": flag | {"help": "one task and one seed, kept apart"},
            "--only": {"nargs": "+", "default": [], "metavar": "TUNER", "help": "run only these"},
            "--again": flag | {"help": "drop the stored runs first"},
        }
        if self.tasks.development:
            about = 'variants to try on the development tasks; "" is the code as it is'
            form = "MODULE.NAME=1,..."
            options["--set"] = {"nargs": "+", "type": variant, "metavar": form, "help": about}
        if self.tasks.development and self.tasks.held_out:
            options["--develop"] = flag | {"help": "use the development tasks"}
        return parser(options | {k: options.get(k, {}) | v for k, v in self.options.items()})

    def read_options(self, words: Sequence[str]) -> argparse.Namespace:
        """Read a command line. ``set`` lists the variants, or is empty for the held-out tasks."""
        usual = argparse.Namespace(develop=not self.tasks.held_out)
        args = self._parser().parse_args(words, usual)
        args.set = list(dict.fromkeys(vars(args).get("set") or [""] * args.develop))
        return args
