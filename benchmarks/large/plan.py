"""Which runs the published figures rest on."""

from collections.abc import Iterable

from benchmarks.large.peers import PEERS
from benchmarks.large.tasks import HELD_OUT, Task
from benchmarks.store import Record

SECONDS = 48
SEEDS = range(3)
# A peer's one run serves for every shorter time.
PEER_SERIES = [(tuner, SECONDS) for tuner in PEERS]
OUR_SERIES = [
    *(("raced", SECONDS // part) for part in (4, 8, 1)),
    ("sdaro", SECONDS // 4),
]
COUNTED_SERIES, COUNTED_SEEDS = [("raced-50", SECONDS)], range(1)  # 50 candidates, however long


def jobs(
    series: list[tuple[str, int]], tasks: dict[str, Task] = HELD_OUT, seeds: Iterable[int] = SEEDS
) -> list[Record]:
    """List the runs of some series. Tuners take turns, so that a slow spell hits them all."""
    return [
        {"task": name, "tuner": tuner, "seconds": seconds, "seed": seed}
        for seed in seeds
        for name, task in tasks.items()
        for tuner, seconds in series
    ]
