"""Try variants of the ensemble's selection, and of the single pick, on the development half.

    python -m benchmarks.unseen.develop [--seeds 6] [--slow]
        [--set "" ensemble.selection._START=1 ...]

The first call records every candidate's predictions, which takes some minutes.
"""

import argparse
import warnings
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from joblib import Parallel, delayed, parallel_config
from sklearn.base import is_classifier
from sklearn.metrics import get_scorer

from benchmarks import store
from benchmarks.unseen.smoothing import smoothed_means
from benchmarks.unseen.tasks import DEVELOPMENT, N_ITER, draw
from benchmarks.variants import changed
from sklearn_sdaro import SDAROSearchCV, metrics
from sklearn_sdaro._compat import Routed
from sklearn_sdaro._records import Predictions, Split
from sklearn_sdaro.ensemble import building, scoring, selection
from sklearn_sdaro.ensemble import store as predictions
from sklearn_sdaro.ensemble.blends import Blend, Candidates
from sklearn_sdaro.estimators.decisions import usual_cut
from sklearn_sdaro.estimators.parameters import configured
from sklearn_sdaro.execution.data import Data
from sklearn_sdaro.execution.predicting import predicted


def record(name: str, seed: int, path: Path) -> None:
    """Store each complete candidate's scores and predictions, on its splits and on unseen rows."""
    task, rows, arrays = DEVELOPMENT[name], draw(DEVELOPMENT[name].dataset, seed), {}
    kept = []

    def keep(builder: Any, trials: list[Any], metric: str) -> tuple[None, dict[Any, Any]]:
        leaders = builder.store.leaders(trials)
        kept.extend((t, list(builder.store.predictions(t).values())) for t in leaders)
        return None, {}

    options = {"cv": rows.splits, "scoring": task.scoring, "random_state": seed, "ensemble": True}
    with (
        patch.object(predictions, "_LEADERS", N_ITER),
        patch.object(building.Builder, "choose", keep),
    ):
        search = SDAROSearchCV(task.model, task.spaces, n_iter=N_ITER, **options).fit(
            rows.X, rows.y
        )
    smoothed = smoothed_means(search.cv_results_, search.space_)
    for trial, parts in kept:
        try:
            model = configured(task.model, trial.params).fit(rows.X, rows.y)
        except ValueError:
            continue
        with predicted(model, rows.X_unseen, rows.y, False) as unseen:
            if all(part.values is not None for part in [*parts, unseen]):
                found = {str(split): part.values for split, part in enumerate([*parts, unseen])}
                found |= {"scores": [trial.scores[split] for split in range(5)]}
                found |= {"methods": unseen.method, "smoothed": smoothed[trial.row]}
                for key, value in found.items():
                    arrays.setdefault(key, []).append(value)
    np.savez(path, **arrays)


def _losses(name: str, seed: int, args: argparse.Namespace) -> list[list[float]]:
    """Return the unseen loss and size of the best candidate, the smoothed pick and each blend."""
    warnings.simplefilter("ignore")
    path = store.SCRATCH / f"unseen-{name.replace('/', '-')}-{seed}.npz"
    if not path.exists():
        record(name, seed, path)
    task, found, rows = (
        DEVELOPMENT[name],
        dict(np.load(path)),
        draw(DEVELOPMENT[name].dataset, seed),
    )
    y = np.concatenate([rows.y, rows.y_unseen])
    data, scorer = Data(y[:, None], y, Routed({}, {}, {})), get_scorer(task.scoring)
    splits = [Split(*split) for split in rows.splits]
    splits.append(Split(np.arange(len(rows.y)), np.arange(len(rows.y), len(y))))

    def blended(members: list[int], choose: bool) -> list[float]:
        blend = Blend.of(str(found["methods"][members[0]]), is_classifier(task.model))
        members = [i for i in members if blend.admits(found["methods"][i])]
        parts = [
            [Predictions(found["methods"][i], found[str(s)][i]) for s in range(5)] for i in members
        ]
        pool, weights = Candidates.of(blend, False, parts), None
        if choose:
            with patch.dict(metrics._SHORTCUTS, clear=args.slow):
                blends = scoring.BlendScorer(scorer, "score", task.model, pool, data, splits[:5])
            weights = selection.select(blends, found["scores"][members])
        weights = np.eye(len(members))[0] if weights is None else weights
        centred = blend in (Blend.MARGINS, Blend.VOTES)
        centres = [centred * usual_cut(str(method)) for method in found["methods"][members]]
        values = ((found["5"][members].T - centres) * pool.scales @ weights).T
        unseen = scoring.SplitScorer(scorer, "score", task.model, pool.forms[0], data, splits[5])
        score = unseen(values, pool.cuts[0][0])
        return [(not task.scoring.startswith("neg_")) - score, np.count_nonzero(weights)]

    results = [blended([0], False), blended([int(found["smoothed"].argmax())], False)]
    for variant in args.set:
        with changed(variant):
            results.append(blended(list(range(len(found["scores"])))[: predictions._LEADERS], True))
    return results


def main() -> None:
    """Print each variant's unseen loss, in percent above that of the best single candidate."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=6)
    parser.add_argument("--slow", action="store_true", help="as for a scorer of the user's own")
    parser.add_argument("--set", nargs="+", default=[""], metavar="MODULE.CONSTANT=NUMBER")
    args = parser.parse_args()
    store.SCRATCH.mkdir(exist_ok=True)
    jobs = [
        delayed(_losses)(name, seed, args) for seed in range(args.seeds) for name in DEVELOPMENT
    ]
    with parallel_config("loky", inner_max_num_threads=1):
        losses, sizes = np.transpose(Parallel(-1)(jobs), (2, 1, 0))
    print(*DEVELOPMENT)
    names = ["the smoothed pick", *args.set]
    for name, above, size in zip(
        names, 100 * np.log(losses[1:] / losses[0]), sizes[1:], strict=True
    ):
        by_task = " ".join(f"{m:+5.1f}" for m in above.reshape(args.seeds, -1).mean(axis=0))
        print(
            f"median {np.median(above):+.2f}, mean {above.mean():+.2f}, no worse in "
            f"{(above <= 0).mean():.0%}, {size.mean():.1f} members [{by_task}] {name}"
        )


if __name__ == "__main__":
    main()
