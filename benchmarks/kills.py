"""Kill a checkpointed search with SIGKILL at random moments, and check that no fit is lost.

Each mode's search is resumed after every kill, on four threads. POSIX only.
"""

import json
import os
import signal
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from joblib import parallel_config
from sklearn.base import BaseEstimator

from benchmarks import command, report
from sklearn_sdaro import SDAROSearchCV

_WORKERS = 4
_LONGEST_LIFE = 0.16  # seconds: enough for a few fits, and for every step between them
ROWS = np.arange(5.0)[:, None]


class Witness(BaseEstimator):
    """Notes in a file of its own each fit that it has scored."""

    def __init__(self, diary: str = "", a: float = 0, b: float = 0) -> None:
        self.diary, self.a, self.b = diary, a, b

    def fit(self, X: Any, y: Any = None) -> "Witness":
        """Take 5 to 35 ms."""
        time.sleep(0.005 + 0.03 * self.b)
        return self

    def score(self, X: Any, y: Any = None) -> float:
        """Return a noisy bowl."""
        with open(self.diary, "a") as file:
            file.write(json.dumps([self.a, self.b, int(X[0, 0])]) + "\n")
        return float(
            0.01 * np.sin(X[0, 0] * 50 * self.a) - (self.a - 0.3) ** 2 - (self.b - 0.6) ** 2
        )


def search(folder: Path, repeatable: bool, n_iter: int) -> SDAROSearchCV:
    """Run or resume the search."""
    options = {"n_iter": n_iter, "repeatable": repeatable, "prune": True, "random_state": 0}
    model, space = Witness(str(folder / "diary")), {"a": (0.0, 1.0), "b": (0.0, 1.0)}
    tuner = SDAROSearchCV(model, space, n_jobs=_WORKERS, refit=False, checkpoint=folder, **options)
    with parallel_config("threading"):
        return tuner.fit(ROWS)


def logged(folder: Path) -> list[tuple[float, float, int]]:
    """Return the fit of each whole line of the log, read without the package's help."""
    lines = [
        json.loads(line)
        for log in folder.glob("*.jsonl")
        for line in log.read_text().split("\n")[:-1]
    ]
    codes = {c["id"]: c["codes"] for x in lines for c in x.get("batch", x.get("ahead", ()))}
    return [(*codes[line["fit"]], line["split"]) for line in lines if "fit" in line]


def kill_until_done(
    folder: Path, repeatable: bool, n_iter: int, most: int, rng: np.random.Generator
) -> Counter[str]:
    """Start and kill the search until it ends by itself, or has been killed ``most`` times."""
    tally: Counter[str] = Counter()
    while tally["kills"] < most:
        before = logged(folder)
        (folder / "diary").write_text("")
        if not (child := os.fork()):
            try:
                search(folder, repeatable, n_iter)
                os._exit(0)
            finally:
                os._exit(1)
        time.sleep(rng.uniform(0, _LONGEST_LIFE))
        os.kill(child, signal.SIGKILL)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if status not in (0, -signal.SIGKILL):
            raise RuntimeError("The search failed to resume.")
        after = logged(folder)
        ran = [tuple(json.loads(line)) for line in (folder / "diary").read_text().splitlines()]
        tally["lost"] += len(set(before) - set(after))
        tally["repeated"] += len(set(before) & set(ran))
        tally["in transit"] += len(set(ran) - set(after))
        if status == 0:
            break
        tally["kills"] += 1
    return tally


def outcome(fitted: SDAROSearchCV) -> str:
    """Return a search's results without their times."""
    kept = {k: list(column) for k, column in fitted.cv_results_.items() if "time" not in k}
    return repr(kept)


def trial(repeatable: bool, kills: int) -> Counter[str]:
    """Kill searches of 40 candidates, one after another, so many times in all."""
    tally: Counter[str] = Counter()
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as place:
        whole = outcome(search(Path(place), repeatable, 40))
    while tally["kills"] < kills:
        with tempfile.TemporaryDirectory() as place:
            tally += kill_until_done(
                folder := Path(place), repeatable, 40, kills - tally["kills"], rng
            )
            final, fits = search(folder, repeatable, 40), logged(folder)
        results = final.cv_results_
        shown = sum(np.isfinite(results[f"split{i}_test_score"]).sum() for i in range(5))
        tally.update(searches=1, fits=len(fits), repeated=len(fits) - len(set(fits)))
        tally["wrong"] += outcome(final) != whole if repeatable else shown != len(fits)
    return tally


def main() -> None:
    """Print what happened, and fail if a fit was lost or repeated, or a search ended wrongly."""
    options = {"--kills": {"type": command.count, "default": 200, "help": "in each mode"}}
    kills = command.parser(options).parse_args().kills
    columns = ["kills", "searches", "fits", "lost", "repeated", "wrong", "in transit"]
    found = {repeatable: trial(repeatable, kills) for repeatable in (True, False)}
    rows = [[str(mode), *(str(tally[c]) for c in columns)] for mode, tally in found.items()]
    report.show([report.table("SIGKILL", ["repeatable", *columns], rows)])
    raise SystemExit(any(t["lost"] + t["repeated"] + t["wrong"] for t in found.values()))


if __name__ == "__main__":
    main()
