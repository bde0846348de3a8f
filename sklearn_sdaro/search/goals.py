"""What a search aims at, where that is more than one score: a front, or bounds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.base import is_classifier

from sklearn_sdaro._pareto import TIMES, front_of
from sklearn_sdaro._records import Trial
from sklearn_sdaro.engine.objective import Objective
from sklearn_sdaro.search.options import Options
from sklearn_sdaro.search.refits import BestSubjectTo, OneStandardError, column_name, sign_of
from sklearn_sdaro.search.results import build_results
from sklearn_sdaro.space.cube import Space
from sklearn_sdaro.space.dimension import is_number

_SHORTEST = 1e-9  # seconds


@dataclass(frozen=True)
class Goal:
    """A column of the results, which is higher for a better row once it has its ``sign``."""

    name: str
    sign: int = 1
    bound: float | None = None  # which it only has to reach

    @property
    def is_time(self) -> bool:
        """Whether the clock decides it."""
        return self.name.endswith(TIMES)

    def scaled(self, value: Any) -> float:
        """Return a value as the strategy sees it; times differ by factors."""
        if not is_number(value):
            return math.nan
        return self.sign * (math.log(max(value, _SHORTEST)) if self.is_time else float(value))


class Goals:
    """The goals in a search's ``objective`` and ``refit``. There are none for a plain search."""

    def __init__(self, options: Options) -> None:
        self._options, asked, rule = options, options.objective, options.refit
        self.listed = isinstance(asked, list | tuple)
        names = [self._own_name(name) for name in (_checked(asked) if self.listed else [asked])]
        self.rule = None  # a refit of ours, with the metric's name as the results will have it
        if isinstance(rule, BestSubjectTo | OneStandardError):
            named = self._own_name(rule.metric and rule.metric.removeprefix("mean_test_"))
            self.rule = replace(rule, metric=named) if named else rule
            names = [named] if names == [None] else names
        # The one by which the study ranks its rows.
        bounds = rule.bounds if isinstance(rule, BestSubjectTo) else []
        scored = [*names, *(name for name, *_ in bounds if _is_metric(name, options.scoring))]
        self.metric = next((name for name in scored if sign_of(name or "") > 0), None)
        self.aims = [Goal(str(name), sign_of(str(name))) for name in names]
        self.all = (
            [*self.aims, *(Goal(*bound) for bound in bounds)] if self.listed or bounds else []
        )
        self.timed = any(goal.is_time for goal in self.all)
        self.expected = self.metric or (rule if isinstance(rule, str) else None)  # of several
        if self.all:
            self._refuse_options("several objectives" if self.listed else "best_subject_to")

    def _own_name(self, name: str | None) -> str | None:
        """Return the name under which the results have a metric: "score", if it is the only one."""
        options, only = self._options, self._options.scoring
        if name and only is None and not isinstance(options.objective, str):
            only = "accuracy" if is_classifier(options.estimator) else "r2"
        return "score" if name and name == only else name

    def _refuse_options(self, what: str) -> None:
        options = self._options
        reasons = {
            "prune": options.prune and "the race drops candidates by one score",
            "ensemble": options.ensemble and "a blend is chosen by one score",
            "patience": options.patience and "it watches one score",
            "surrogate=None": options.surrogate is None and "the screening is what aims at them",
            "early_stopping": options.early_stopping
            and (self.listed or self.timed)
            and "it chooses the rounds by one score, and times more rounds than it keeps",
            "repeatable=True": options.repeatable is True and self.timed and "times vary by run",
        }
        for option, reason in reasons.items():
            if reason:
                raise ValueError(f"{option} cannot be used with {what}, as {reason}.")

    def check_names(self, metrics: Sequence[str], space: Space) -> None:
        """Refuse a name that the results will lack."""
        rule, train = self.rule, self._options.return_train_score
        columns = build_results([], metrics, math.nan, train)
        names = [*columns, *(f"param_{name}" for branch in space.branches for name in branch)]
        wanted = [goal.name for goal in self.all]
        if rule:
            wanted += [rule.metric or "score", *getattr(rule, "simpler", ())]
        for name in wanted:
            if not name.startswith(("split", "param_")):  # early stopping may add a parameter
                column_name(names, name)

    def spec(self) -> list[tuple[bool, float]]:
        """Return for the strategy whether each goal is to be raised, and its least value."""
        return [
            (True, -math.inf) if goal.bound is None else (False, goal.scaled(goal.bound))
            for goal in self._steering
        ]

    def measure(self, objective: Objective, trial: Trial) -> tuple[float, ...]:
        """Return a complete trial's value for each of those."""
        row = build_results([trial], objective.metrics, math.nan, self._options.return_train_score)
        return tuple(goal.scaled(row[column_name(row, goal.name)][0]) for goal in self._steering)

    @property
    def _steering(self) -> list[Goal]:
        """A rank, or a parameter that some rows lack, is not known of a row by itself."""
        return [goal for goal in self.all if not goal.name.startswith(("rank_", "param_"))]

    def front(self, results: dict[str, Any], sound: Sequence[bool]) -> np.ndarray:
        """Return the rows that nothing dominates."""
        values = [goal.sign * results[column_name(results, goal.name)] for goal in self.aims]
        return front_of(np.where(sound, values, np.nan).T)


def _checked(names: Sequence[Any]) -> Sequence[str]:
    texts = all(isinstance(name, str) for name in names)
    if not (texts and 2 <= len(set(names)) == len(names) <= 3 and set(names) - set(TIMES)):
        raise ValueError(
            "A list for objective has two or three different names: metrics of scoring, of which "
            f"there must be one, 'fit_time' or 'score_time'; got {names!r}."
        )
    return names


def _is_metric(name: str, scoring: Any) -> bool:
    return isinstance(scoring, list | tuple | set | dict) and name in scoring
