"""What makes two searches the same search, for the purpose of a checkpoint."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any

from sklearn import get_config

from sklearn_sdaro._records import Split
from sklearn_sdaro.checkpoint.digests import OpaqueError, Unordered, Walk, digest
from sklearn_sdaro.checkpoint.digests.objects import COSMETIC
from sklearn_sdaro.checkpoint.digests.origin import versions
from sklearn_sdaro.checkpoint.entries import VERSION
from sklearn_sdaro.fitting.setup import Setup

_CONFIG = ("assume_finite", "enable_metadata_routing", "array_api_dispatch")
_WAY_ROUND = (
    "Pass data as arrays or tables, as in eval_set=(X, y). Open anything else inside the function "
    "that uses it, or hold it in an object whose __getstate__ returns what identifies it"
)
_RUN_BY_FITS = ("estimator", "space", "scoring")
# For each part of a search that this process has run: its digest afterwards, and before. The user's
# code may keep counters or caches, and what the search itself did to them is no edit.
_BEFORE_ITS_RUN: dict[tuple[str, str], str] = {}


@dataclass(frozen=True)
class Identity:
    """A digest of each part of a search, and what was noticed while taking them."""

    parts: dict[str, str]
    unseeded: bool  # whether another run would draw other splits
    libraries: dict[str, str]  # with their versions
    new_to_version_2: list[str]  # what version 1 would not have looked into

    @classmethod
    def of(cls, setup: Setup, splits: list[Split], option: str = "checkpoint") -> "Identity":
        """Digest a search that has drawn these splits, for an ``option`` that needs that."""
        unseeded = _is_unseeded(setup, splits)
        known = None if unseeded else splits
        digests, libraries, new = {}, {"sklearn", "numpy", "scipy"}, set()
        for name, part in _parts(setup, known).items():
            walk = Walk()
            try:
                digests[name] = digest(part, walk)
            except OpaqueError as error:
                raise TypeError(
                    f"{option} cannot identify the {name}: {error}. {_WAY_ROUND}."
                ) from error
            libraries |= walk.libraries
            new |= walk.new_to_version_2
        return cls(digests, unseeded, versions(libraries), sorted(new))

    @property
    def name(self) -> str:
        """One digest of it all."""
        return digest([VERSION, self.parts])

    def before_its_run(self) -> "Identity":
        """Return the search as it was, if only running it in this process has changed it."""
        return replace(
            self, parts={k: _BEFORE_ITS_RUN.get((k, v), v) for k, v in self.parts.items()}
        )

    @contextmanager
    def watching(self, setup: Setup) -> Iterator[None]:
        """Note what the fits in a block do to the user's own objects."""
        try:
            yield
        finally:
            parts = _parts(setup, None)
            for name in _RUN_BY_FITS:
                with suppress(OpaqueError):
                    _BEFORE_ITS_RUN[name, digest(parts[name])] = self.parts[name]


def _parts(setup: Setup, splits: list[Split] | None) -> dict[str, Any]:
    parts, config = setup.parts(splits), get_config()
    parts["estimator"] += [[name for name in _CONFIG if config.get(name)]]
    if setup.space.own is not None:  # its log may hold a candidate that the same ranges lack
        parts["space"] = [parts["space"], "built in"]
    parts["fit parameters"] = [
        Unordered([pair for pair in given.items() if pair[0].rpartition("__")[2] not in COSMETIC])
        for given in parts["fit parameters"]
    ]
    scoring, error_score, train_scores = parts["scoring"]
    if isinstance(scoring, dict | list | tuple | set):
        scoring = Unordered(scoring.items() if isinstance(scoring, dict) else scoring)
    error_score = error_score if isinstance(error_score, str) else float(error_score)
    scoring = [scoring, error_score, bool(train_scores)]
    if boosting := setup.boosting:
        scoring += ["auto" if boosting.patience.auto else boosting.patience.rounds, boosting.metric]
    return parts | {"scoring": scoring + ["by log loss"] * bool(setup.fitting.scorer.guide)}


def _is_unseeded(setup: Setup, splits: list[Split]) -> bool:
    if hasattr(setup.cv, "random_state") and getattr(setup.cv, "shuffle", True):
        return setup.cv.random_state is None
    return digest(setup.data.splits(setup.cv)) != digest(splits)
