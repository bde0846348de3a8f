"""Choose the constants of the ensemble, on the development half of ``unseen``.

    python -m benchmarks unseen.develop --set "" ensemble.selection._START=1

The first call records every candidate's predictions, which takes some minutes.
"""

from collections.abc import Iterator
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from sklearn.metrics import get_scorer

from benchmarks import report, store
from benchmarks.command import Benchmark
from benchmarks.tasks import UNSEEN
from benchmarks.tasks.task import Draw, Suite, Task
from benchmarks.unseen import N_ITER
from benchmarks.unseen.smoothing import smoothed_means
from sklearn_sdaro._records import Predictions, Split
from sklearn_sdaro.ensemble import prediction_store as predictions
from sklearn_sdaro.ensemble import selection
from sklearn_sdaro.ensemble.blend_scorer import BlendScorer, SplitScorer
from sklearn_sdaro.ensemble.blends import Blend, Candidates
from sklearn_sdaro.ensemble.builder import Builder, Choice
from sklearn_sdaro.estimators.decisions import usual_cut
from sklearn_sdaro.estimators.parameters import configured
from sklearn_sdaro.fitting.kept_predictions import predicted
from sklearn_sdaro.scoring import shortcuts as metrics
from sklearn_sdaro.scoring.outputs import Outputs
from sklearn_sdaro.scoring.scorer import Scorer
from sklearn_sdaro.validation.tables import Table


def _record(task: Task, rows: Draw, seed: int) -> dict[str, list[Any]]:
    """Return each complete candidate's scores and predictions, on its splits and on unseen rows."""
    kept, arrays = [], {}

    def keep(builder: Any, trials: list[Any], metric: str) -> Choice:
        leaders = builder.store.leaders(trials)
        kept.extend((t, list(builder.store.predictions(t).values())) for t in leaders)
        return Choice(None, {}, True)

    with (
        patch.object(predictions, "_LEADERS", N_ITER),
        patch.object(Builder, "choose", keep),
    ):
        search = task.search(rows, seed, n_iter=N_ITER, ensemble=True)
    smoothed = smoothed_means(search.cv_results_, search.space_)
    for trial, parts in kept:
        try:
            model = configured(task.model, trial.params).fit(rows.X, rows.y)
        except ValueError:
            continue
        unseen = predicted(model, rows.X_unseen, rows.y, Outputs.of(model, rows.X_unseen))
        if all(part.values is not None for part in [*parts, unseen]):
            found = {str(split): part.values for split, part in enumerate([*parts, unseen])}
            found |= {"scores": [trial.scores[split] for split in range(5)]}
            found |= {"methods": unseen.method, "smoothed": smoothed[trial.row]}
            for key, value in found.items():
                arrays.setdefault(key, []).append(value)
    return arrays


def measure(task: str, slow: bool, seed: int) -> store.Record:
    """Return the unseen losses of the best candidate, of the smoothed pick and of the blend."""
    tuned, rows = UNSEEN[task], UNSEEN[task].draw(seed)
    found = store.recording(f"unseen-{task}-{seed}", lambda: _record(tuned, rows, seed))
    y = np.concatenate([rows.y, rows.y_unseen])
    metric = Scorer(get_scorer(tuned.scoring), tuned.scoring).metric("score", tuned.model)
    splits = [Split(*split) for split in rows.splits]
    splits.append(Split(np.arange(len(rows.y)), np.arange(len(rows.y), len(y))))

    def blended(members: list[int], choose: bool) -> tuple[float, int]:
        blend = Blend.of(str(found["methods"][members[0]]), tuned.classifies)
        members = [i for i in members if blend.admits(found["methods"][i])]
        parts = [
            [Predictions(found["methods"][i], found[str(s)][i]) for s in range(5)] for i in members
        ]
        pool, weights = Candidates.of(blend, False, parts), None
        with patch.dict(metrics._SHORTCUTS, clear=slow):
            form = pool.forms[0]
            *scorers, unseen = (
                SplitScorer(metric, form, y[s.test], form.classes(y)) for s in splits
            )
        if choose:
            blends = BlendScorer(pool, scorers)
            weights = selection.select(blends, found["scores"][members])
        weights = np.eye(len(members))[0] if weights is None else weights
        centred = blend in (Blend.MARGINS, Blend.VOTES)
        centres = [centred * usual_cut(str(method)) for method in found["methods"][members]]
        values = ((found["5"][members].T - centres) * pool.scales @ weights).T
        return float(tuned.loss(unseen(values, pool.cuts[0][0]))), int(np.count_nonzero(weights))

    blend, members = blended(list(range(len(found["scores"])))[: predictions._LEADERS], True)
    single, smoothed = (blended([pick], False)[0] for pick in (0, int(found["smoothed"].argmax())))
    return {"blend": blend, "members": members, "single": single, "smoothed": smoothed}


def tables(runs: pd.DataFrame) -> Iterator[Table]:
    """Compare the variants, and the smoothed pick, with the best single candidate."""
    title, above = "Unseen loss, % above the best candidate's", {}
    for variant, own in runs.groupby("variant", sort=False):
        above["The smoothed pick"] = report.above(own["smoothed"], own["single"])
        above[variant or "As it is"] = report.above(own["blend"], own["single"])
    yield report.medians(title, above)
    yield from report.variants(title, runs, report.above(runs["blend"], runs["single"]), "members")


BENCHMARK = Benchmark(
    Suite(UNSEEN.development),
    lambda _, args: [{"slow": args.slow, "seeds": 6}],
    measure,
    tables,
    options={"--slow": {"action": "store_true", "help": "as for a metric of the user's own"}},
)

if __name__ == "__main__":
    BENCHMARK.main()
