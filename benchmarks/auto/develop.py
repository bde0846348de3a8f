"""Try other values of ``AutoSearchCV``'s constants, on development tables.

    python -m benchmarks.auto.develop --size medium --seconds 10
        --set "" auto.splits.FOLDS=10 auto.splits._MOST_WORK_FOR_FOLDS=0

It prints each variant's unseen loss, in percent above the first's. The clock is processor time.
Runs are kept in benchmarks/scratch/auto.jsonl; delete that after a change to the package.
"""

import argparse
import time
import warnings

import numpy as np

from benchmarks import store
from benchmarks.auto.tables import DEVELOPMENT, draw
from benchmarks.variants import changed
from sklearn_sdaro import AutoSearchCV, default_models
from sklearn_sdaro.auto.scoring import neg_log_loss
from sklearn_sdaro.engine.runtime import Runtime


def measure(table: str, seconds: float, variant: str) -> store.Record:
    """Return one search's unseen loss, and its time."""
    (X, y, *unseen), classifies = draw(table, 1), DEVELOPMENT[table].classifies
    models = default_models("classifier" if classifies else "regressor")
    with changed(variant), Runtime(time.process_time).in_use(), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        started = time.process_time()
        search = AutoSearchCV(models, max_time=seconds, random_state=0).fit(X, y)
        used, results = time.process_time() - started, search.cv_results_
    loss = -neg_log_loss(search, *unseen) if classifies else (-search.score(*unseen)) ** 0.5
    rows = [
        f"{params['choice']}:{search.ensemble_weights_.get(row, 0):.2f}:{each:.1f}"
        + "-" * bool(results["pruned"][row])
        for row, (params, each) in enumerate(
            zip(results["params"], results["mean_fit_time"], strict=True)
        )
    ]
    return {"loss": loss, "used": round(used, 1), "splits": search.n_splits_, "rows": rows}


def main() -> None:
    """Run what is missing, and compare."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.auto.develop", description=__doc__)
    parser.add_argument("--size", nargs="+", default=["medium"])
    parser.add_argument("--every", type=int, default=1, help="take only every so many tables")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--set", nargs="+", default=[""], metavar="MODULE.CONSTANT=NUMBER")
    parser.add_argument("--jobs", type=int, default=-1)
    args, path = parser.parse_args(), store.SCRATCH / "auto.jsonl"
    names = [name for name, task in DEVELOPMENT.items() if task.size in args.size][:: args.every]
    jobs = [{"table": n, "seconds": args.seconds, "variant": v} for n in names for v in args.set]
    store.run_missing(path, measure, jobs, args.jobs)
    runs = {(r["table"], r["variant"]): r for r in store.read(path) if r["seconds"] == args.seconds}
    print(*names)
    for variant in args.set:
        gaps = [
            100 * np.log(runs[n, variant]["loss"] / runs[n, args.set[0]]["loss"]) for n in names
        ]
        used = [runs[name, variant]["used"] for name in names]
        print(
            f"{np.mean(gaps):+.2f} ± {np.std(gaps) / len(gaps) ** 0.5:.2f}, {min(used)} to "
            f"{max(used)} s [{' '.join(f'{gap:+.1f}' for gap in gaps)}] {variant}"
        )


if __name__ == "__main__":
    main()
