"""What to expect of a search's model on new rows."""

import math
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
from sklearn.model_selection import GroupShuffleSplit, ShuffleSplit, StratifiedShuffleSplit

from sklearn_sdaro.inspection.bootstrap import bootstrap
from sklearn_sdaro.inspection.by_splits import leave_one_split_out
from sklearn_sdaro.inspection.findings import ALIKE, LATER, NOT_KEPT, OTHER_GROUPS, Findings
from sklearn_sdaro.inspection.noise import Noisy
from sklearn_sdaro.inspection.score_table import ScoreTable, metric_of
from sklearn_sdaro.scoring.metric import Metric
from sklearn_sdaro.scoring.outputs import ShortcutError


@dataclass(frozen=True)
class ScoreEstimate:
    """The result of `estimate_score`.

    Attributes
    ----------
    score : float
        The score to expect on new rows. As in scikit-learn, higher is better.
    low, high : float
        The ends of its interval.
    confidence : float
        How often such an interval should hold the true score.
    metric : str
        The name of the metric.
    method : {"bootstrap", "splits"}
        Whether it comes from stored predictions, or from the splits' scores alone.
    note : str
        What was resampled, or why there were no predictions to resample.
    """

    score: float
    low: float
    high: float
    confidence: float
    metric: str
    method: str
    note: str


class NoEstimateError(ValueError):
    """No honest estimate can be made; the message says why."""


@np.errstate(all="ignore")
def estimate_score(search: Any, confidence: float = 0.95) -> ScoreEstimate:
    """Say what score to expect of ``search.predict`` on new rows, without another fit.

    ``best_score_`` is too good, as the winner was chosen for its luck as well as its merit. This
    makes the choice again on some rows, and scores it on the others.

    Parameters
    ----------
    search : SDAROSearchCV, AutoSearchCV, GridSearchCV or dict
        A fitted search, or what `load_checkpoint` returns. One that stored its predictions, for
        ``keep_predictions`` or ``ensemble``, gets the better estimate.
    confidence : float, default=0.95
        That of the interval, between 0 and 1.

    Returns
    -------
    ScoreEstimate
        The same on every call.

    Raises
    ------
    ValueError
        If the search holds too little evidence, as with one split and no predictions.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn.linear_model import Ridge
    >>> from sklearn_sdaro import SDAROSearchCV
    >>> search = SDAROSearchCV(Ridge(), n_iter=12, keep_predictions=True, random_state=0)
    >>> found = estimate_score(search.fit(*load_diabetes(return_X_y=True)))
    >>> print(f"{found.metric}: {found.score:.2f}, from {found.low:.2f} to {found.high:.2f}")
    r2: 0.48, from 0.41 to 0.54
    """
    if not (isinstance(confidence, Real) and 0 < confidence < 1):
        raise ValueError(f"confidence must be between 0 and 1, such as 0.95; got {confidence!r}.")
    return Evidence.of(search, None).judge().at(float(confidence))


@dataclass(frozen=True)
class Judgement:
    """A model's expected score, and its gain over a constant if that was scored."""

    metric: Metric
    expected: Noisy
    gain: Noisy | None
    method: str
    note: str
    n_tested: int | None  # rows

    def at(self, confidence: float) -> ScoreEstimate:
        """Return the estimate with an interval."""
        low, high = self.expected.interval(confidence, self.metric.ceiling)
        if self.expected.value == self.metric.ceiling == 1 and self.n_tested:
            low = min(low, ((1 - confidence) / 2) ** (1 / self.n_tested))  # no error was seen
        found = self.expected.value, float(low), float(high), confidence
        return ScoreEstimate(*found, self.metric.name, self.method, self.note)


@dataclass(frozen=True)
class Evidence:
    """All that a fitted search knows of one metric."""

    search: Any
    table: ScoreTable
    findings: Findings

    @classmethod
    def of(cls, search: Any, key: str | None) -> "Evidence":
        """Read a search; by default, for the metric that chose its model."""
        table = ScoreTable.as_chosen(search, key)
        findings = getattr(search, "_findings", None) or _from_splitter(search, table)
        findings = replace(findings, new_rows=findings.new_rows or _new_rows(search))
        if findings.metric not in (None, table.metric):
            findings = replace(
                findings, constant=None, out_of_fold=None, resampled=None, by_part=None
            )
            lacking = "the model was chosen by another metric"
            findings = replace(findings, rounds_optimism=0.0, rule_optimism=0.0, lacking=lacking)
        return cls(search, table, findings)

    @property
    def metric(self) -> Metric:
        """What is known of the metric."""
        return self.table.about

    @property
    def blended(self) -> bool:
        """Whether ``predict`` uses several candidates."""
        return len(getattr(self.search, "ensemble_weights_", ())) > 1

    def judge(self, may_score: bool = True, blend: bool = True) -> Judgement:
        """Correct the score; from the predictions if we ``may_score`` them.

        Without ``blend``, judge the best candidate alone.
        """
        findings = self.findings
        found, lacking = findings.resampled, findings.lacking
        if (findings.out_of_fold or found) and not may_score:
            found, lacking = None, "only estimate_score calls a scorer of your own"
        elif findings.out_of_fold:
            try:
                read = partial(metric_of, self.search, self.table.metric)
                found = bootstrap(findings.out_of_fold, read, blend, findings.drifts)
            except ShortcutError as obstacle:
                lacking = str(obstacle)
        if found is None:
            return self._by_splits(lacking)
        expected = Noisy(found.score, found.error, found.df)
        note = f"The choice was made again on resampled {found.units}."
        return self._judgement(expected, found.gain_error, "bootstrap", note)

    def _by_splits(self, lacking: str) -> Judgement:
        table, findings = self.table, self.findings
        sound = np.isfinite(table.complete_scores) & np.isfinite(table.splits).all(axis=1)
        if not sound[table.best]:
            raise NoEstimateError("The best candidate has no finite score on every whole split.")
        if (parts := findings.by_part) is not None:
            alike = replace(findings, repeats=None, test_share=None)
            expected = leave_one_split_out(parts, parts[0], alike)
            expected = replace(
                expected, value=expected.value + table.scores[table.best] - parts[0].mean()
            )
            note = (
                f"It rests on the best candidates' scores on parts of the test rows, as {lacking}."
            )
            return self._judgement(expected, expected.error, "splits", note)
        if table.splits.shape[1] < 2:
            advice = ", or SDAROSearchCV's keep_predictions=True" * (lacking == NOT_KEPT)
            raise NoEstimateError(
                f"One split cannot show how much of the best score is luck, and {lacking}. Use "
                f"more splits{advice}."
            )
        rivals, chosen = table.splits[sound], table.splits[table.best]
        expected, error = leave_one_split_out(rivals, chosen, findings), math.nan
        if findings.constant is not None:
            gains = rivals - findings.constant, chosen - findings.constant
            error = leave_one_split_out(*gains, findings).error
            share = findings.constant.mean()
            if findings.n_classes and findings.n_tested and 0 < share < 1:
                # A few splits may agree by luck, but a share of so many rows is no surer than this.
                error = max(error, math.sqrt(share * (1 - share) / findings.n_tested))
        note = f"It rests on the splits' scores alone, as {lacking}."
        note += " It is for the best candidate, and not the blend." * self.blended
        return self._judgement(expected, error, "splits", note)

    def _judgement(self, expected: Noisy, error: float, method: str, note: str) -> Judgement:
        findings, gain = self.findings, None
        luck = findings.rounds_optimism + findings.rule_optimism
        expected = replace(expected, value=float(expected.value - luck))
        if findings.drifts and method == "splits":  # from the error of a mean to that of one more
            expected = replace(expected, error=expected.error * math.sqrt(expected.df + 2))
        if findings.constant is not None:
            gain = Noisy(float(expected.value - findings.constant.mean()), error, expected.df)
        return Judgement(self.metric, expected, gain, method, note, findings.n_tested)


def _new_rows(search: Any) -> str:
    name = type(getattr(search, "cv", None)).__name__
    return LATER if name == "TimeSeriesSplit" else OTHER_GROUPS if "Group" in name else ALIKE


def _from_splitter(search: Any, table: ScoreTable) -> Findings:
    """Tell from the ``cv`` of a search that has no findings how far its splits overlap."""
    cv, n_splits = getattr(search, "cv", None), table.splits.shape[1]
    if n_repeats := getattr(cv, "n_repeats", None):
        repeats = np.arange(n_splits) * n_repeats // n_splits
        return Findings(repeats=repeats, test_share=n_repeats / n_splits)
    if isinstance(cv, ShuffleSplit | StratifiedShuffleSplit | GroupShuffleSplit):
        rest = 1 - cv.train_size if isinstance(cv.train_size, float) else 0.2
        return Findings(test_share=cv.test_size if isinstance(cv.test_size, float) else rest)
    return Findings()
