"""The larger benchmark's tables that draw on every seed: the race against four times its time."""

from collections.abc import Iterator, Sequence

import numpy as np

from benchmarks.large.plan import CHECK_ROUNDS, CHECK_SEEDS, SECONDS, SEEDS
from benchmarks.large.report import CV, NAMES, TIMES, UNSEEN, Runs
from benchmarks.store import Record
from benchmarks.tuning.regret import Estimate
from sklearn_sdaro.validation.tables import Table


def tables(records: Sequence[Record]) -> Iterator[Table]:
    """Compare the race with the best peers, which get four times as long."""
    eighth, quarter = TIMES[:2]
    cases = [(quarter, seeds) for seeds in (SEEDS, *CHECK_ROUNDS, range(CHECK_SEEDS.stop))]
    title = "Our race in a quarter of the time, % above"
    yield _against_the_best(title, records, [*cases, (eighth, SEEDS)])
    yield _against_the_best(
        f"{title}, with early stopping", _stopped_where_possible(records), cases
    )
    yield _by_task(records)
    yield _early_stopping(Runs(records))


def _stopped_where_possible(records: Sequence[Record]) -> list[Record]:
    """Let the runs with early stopping stand for their tuners, on the tasks that have them."""
    stopped = [
        record | {"tuner": record["tuner"].removesuffix("-stopped")}
        for record in records
        if record["tuner"].endswith("-stopped")
    ]
    replaced = {(record["task"], record["tuner"]) for record in stopped}
    return stopped + [r for r in records if (r["task"], r["tuner"]) not in replaced]


def _against_the_best(
    title: str, records: Sequence[Record], cases: Sequence[tuple[int, range]]
) -> Table:
    rows = []
    for seconds, seeds in cases:
        runs = Runs([record for record in records if record["seed"] in seeds])
        cells = [
            runs.cell("raced", seconds, which, peer, 4 * seconds)
            for peer in ("tpe", "random")
            for which in (CV, UNSEEN)
        ]
        if {record["seed"] for record in runs.records} == set(seeds):
            times = f"{seconds} s against {4 * seconds} s"
            rows.append([times, f"{seeds[0]} to {seeds[-1]}", *cells])
    header = ["Times", "Seeds", "Optuna, CV", "Unseen", "Random search, CV", "Unseen"]
    return Table(title, "", header, rows)


def _by_task(records: Sequence[Record]) -> Table:
    found = [
        Runs(some).above("raced", TIMES[1], which)
        for some in (records, _stopped_where_possible(records))
        for which in (CV, UNSEEN)
    ]
    rows = [[task, *(f"{Estimate.of({task: s[task]}):+.1f}" for s in found)] for task in found[0]]
    rows.append(["Median run", *(f"{np.median(np.hstack([*s.values()])):+.1f}" for s in found)])
    header = ["Task", "CV", "Unseen", "With early stopping, CV", "Unseen"]
    return Table("The same against Optuna, by task", "", header, rows)


def _early_stopping(runs: Runs) -> Table:
    pairs = [
        ("raced-stopped", TIMES[1], "raced", TIMES[1]),
        ("tpe-stopped", SECONDS, "tpe", SECONDS),
        ("raced-stopped", TIMES[1], "tpe-stopped", SECONDS),
        ("raced", TIMES[1], "tpe-stopped", SECONDS),
    ]
    rows = [
        [
            f"{NAMES[a]}, {s} s",
            f"{NAMES[b]}, {t} s",
            *(runs.cell(a, s, w, b, t) for w in (CV, UNSEEN)),
        ]
        for a, s, b, t in pairs
    ]
    return Table("Early stopping, % of loss", "", ["This", "Against", "CV", "Unseen"], rows)
