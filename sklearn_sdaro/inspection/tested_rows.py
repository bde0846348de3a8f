"""Takes from a search's stored predictions what the bootstrap needs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy import ndarray
from sklearn.base import is_classifier

from sklearn_sdaro import _compat
from sklearn_sdaro._labels import encode_labels
from sklearn_sdaro._records import Predictions, Split, Trial, pick
from sklearn_sdaro.ensemble.blends import Candidates, alike
from sklearn_sdaro.ensemble.requirements import has_several_columns
from sklearn_sdaro.fitting.samples import Samples
from sklearn_sdaro.fitting.setup import Setup
from sklearn_sdaro.inspection.constant import Constant
from sklearn_sdaro.inspection.findings import OutOfFold, TestedRows
from sklearn_sdaro.scoring.outputs import ShortcutError

_UNITS = 40  # enough for a variance, and few enough to call any metric for each
_BLOCKS = 20  # of time; fewer, so that each outlasts what neighbouring rows have in common
_LEADERS_VALUES, _FEWEST_ENTRIES = 5000, 1000  # that are kept of each leader


def gather(
    setup: Setup,
    samples: Samples,
    leaders: Mapping[Trial, Sequence[Predictions]],
    model: Mapping[Trial, float],
    constant: Constant | None,
    n_candidates: int,
    key: str,
) -> OutOfFold:
    """Keep the predictions of a ``model``, which is some leaders' weights, and of its rivals."""
    classifier, several = is_classifier(setup.fitting.estimator), has_several_columns(setup.data.y)
    blend, found = alike(leaders, len(samples.splits), classifier)
    if not model.keys() <= found.keys():
        raise ShortcutError("the chosen candidate is not among those whose predictions were kept")
    trials, top = list(found), next(iter(found.values()))
    reference = trials[0] if len(model) > 1 else next(iter(model))
    shapes = [np.asarray(part.values).shape[1:] for part in top]  # a split may lack a class
    used = [number for number, shape in enumerate(shapes) if shape == max(shapes)]
    tests = [samples.splits[number].test for number in used]
    rows, sizes = np.concatenate(tests), [len(test) for test in tests]
    rng = np.random.default_rng(0)
    unit, units = _units(setup, samples, rows, rng)
    tested = _targets(setup, samples.splits[used[0]], rows, unit)

    def pool(of: Sequence[Trial], kept: Sequence[Any]) -> Candidates:
        parts = [[_cut_to(found[t][s], k) for s, k in zip(used, kept, strict=True)] for t in of]
        return _joined(Candidates.of(blend, several, parts))

    members = pool([reference, *model], [slice(None)] * len(used))
    mixes = np.array([[1.0] + [0.0] * len(model), [0.0, *model.values()]])
    values, cuts = members.mixed(mixes, 0)
    if constant:
        flat = np.repeat([constant.values[number] for number in used], sizes, axis=0)
        values = np.array([*values, flat])
        cuts = np.array([*cuts, np.full_like(cuts[0], constant.cut)])
    final = Candidates(members.forms, [values], [cuts], np.ones(len(values)))

    share = max(_LEADERS_VALUES / values[0].size, _FEWEST_ENTRIES / len(rows))
    kept = (rng.random(rows.max() + 1) < share)[rows]
    few = tested(pool(trials, np.split(kept, np.cumsum(sizes)[:-1])), np.flatnonzero(kept))
    return OutOfFold(
        tested(final, np.arange(len(rows))),
        few,
        np.array([[pick(t.fits[s].test or 0.0, key) for s in range(t.n_splits)] for t in trials]),
        n_candidates,
        trials.index(reference),
        np.array([model.get(trial, 0.0) for trial in trials]) if len(model) > 1 else None,
        (used[0], sizes[0]),
        units,
    )


def _units(
    setup: Setup, samples: Samples, rows: ndarray, rng: np.random.Generator
) -> tuple[ndarray, str]:
    """Deal the tested rows into units that are independent of each other, and name their kind."""
    groups = setup.data.groups
    groups = None if setup.timeline else groups  # those are copies, which share their time
    keys = samples.times(rows) if groups is None else encode_labels(groups)[1][rows]
    present = np.bincount(keys) > 0
    places, count = (np.cumsum(present) - 1)[keys], int(present.sum())
    if groups is None and samples.in_time_order:
        return (places * min(_BLOCKS, count) // count).astype(np.int8), "blocks of time"
    dealt = (rng.permutation(count) % _UNITS).astype(np.int8)
    return dealt[places], "rows" if groups is None else "groups"


def _targets(
    setup: Setup, split: Split, rows: ndarray, unit: ndarray
) -> Callable[[Candidates, ndarray], TestedRows]:
    """Return a function that puts predictions for some of the entries beside their targets."""
    data, classes = setup.data, None
    if setup.labels is None:
        y = np.asarray(data.y, float)
    else:
        classes, y = setup.encoded_labels
        classes, y = np.array(classes.tolist()), y.astype(np.min_scalar_type(len(classes)))
        if np.count_nonzero(np.bincount(y[split.train])) < len(classes):
            raise ShortcutError("each split's training rows lack a class")

    def tested(pool: Candidates, entries: ndarray) -> TestedRows:
        params = _compat.index_params(data.X, data.params.score, rows[entries])
        return TestedRows(pool, y[rows[entries]], classes, params, unit[entries])

    return tested


def _cut_to(part: Predictions, kept: Any) -> Predictions:
    return replace(part, values=np.asarray(part.values)[kept])


def _joined(pool: Candidates) -> Candidates:
    """Make one split of several. Where their thresholds differ, each entry keeps its own."""
    values, cuts = np.concatenate(pool.values, axis=1), np.transpose(pool.cuts)
    sizes = [table.shape[1] for table in pool.values]
    cuts = cuts.repeat(sizes, axis=1) if np.ptp(cuts, axis=1).any() else cuts[:, 0]
    return Candidates(pool.forms[:1], [values], [cuts], pool.scales)
