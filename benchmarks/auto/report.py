"""The tables of docs/benchmarks.md on the model that a time limit buys."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.auto.tables import SET_ASIDE, draw
from benchmarks.store import Record
from sklearn_sdaro.validation.tables import Table

_NAMES = {
    "ours": "AutoSearchCV",
    "ours-sklearn": "AutoSearchCV, scikit-learn alone",
    "autogluon": "AutoGluon, default",
    "autogluon-bagged": "AutoGluon, bagged",
    "flaml": "FLAML",
    "catboost": "CatBoost, untuned",
    "lightgbm": "LightGBM, untuned",
}


def tables(records: list[Record]) -> Iterator[Table]:
    """Yield an overview and the figures by table; for the usual tables, then for the huge ones."""
    runs = pd.DataFrame(records)
    huge = runs["table"].map(lambda name: SET_ASIDE[name].size == "huge")
    for title, some in (("500 to 50,000 rows", runs[~huge]), ("100,000 rows or more", runs[huge])):
        keys = ["contender", "seconds"]
        losses = 100 * np.log(some.pivot(index=["table", "seed"], columns=keys, values="loss"))
        order = sorted(losses, key=lambda key: (list(_NAMES).index(key[0]), key[1]))
        peers = losses[[key for key in order if not key[0].startswith("ours")]]
        best = peers.mean().idxmin()
        above = (100 * np.expm1(losses.sub(losses[best], axis=0) / 100)).groupby("table").mean()
        rows = []
        for key in order:
            own, gaps = some[(some[keys] == key).all(axis=1)], above[key].dropna()
            rows.append(
                [
                    *(_NAMES[key[0]], str(key[1])),
                    "0" if key == best else f"{gaps.mean():+.1f} ± {gaps.sem():.1f}",
                    "" if key == best else f"{gaps.max():+.1f}",
                    f"{own['used'].mean():.0f}, {own['used'].max():.1f}",
                    *(f"{own[name].median():.3g}" for name in ("microseconds", "megabytes")),
                ]
            )
        header = ["", "Limit, s", "Mean loss, %", "Worst table", "Mean and most seconds"]
        note = f"Unseen loss in percent above that of the best peer, {_NAMES[best[0]]}."
        yield Table(title, note, [*header, "µs a row", "MB"], rows)
        rows = [
            [
                f"{name}, {task.kind}, {len(draw(name, 0)[1]):,} rows",
                *(f"{above[key][name]:+.1f}" for key in order if key != best),
            ]
            for name, task in SET_ASIDE.items()
            if name in above.index
        ]
        header = [
            f"{_NAMES[name]}, {seconds} s" for name, seconds in order if (name, seconds) != best
        ]
        yield Table(f"{title}, by table", "", ["Table", *header], rows)
