"""What ``verbose`` shows."""

import math
import sys
from typing import Any

from sklearn_sdaro import _bars
from sklearn_sdaro._records import Fit, Scores, Trial
from sklearn_sdaro._text import for_terminal, show_params
from sklearn_sdaro.engine.budget import UNLIMITED, Budget
from sklearn_sdaro.engine.search_study import SearchStudy
from sklearn_sdaro.estimators.wrappers import is_choice
from sklearn_sdaro.search.search_state import SearchState

_ENDINGS = {
    "n_iter": "done in {}",
    "exhausted": "no more to try after {}",
    "max_time": "out of time after {}",
    "patience": "no longer improving after {}",
    "callback": "stopped by the callback after {}",
    "interrupted": "interrupted after {}",
    "error": "failed after {}",
}


class Progress:
    """Silent at level 0, a bar at 1, and above that also a line for each fit."""

    def __init__(
        self, verbose: int, budget: Budget, n_candidates: int, study: SearchStudy, as_loss: bool
    ) -> None:
        self._verbose, self._budget, self._total = verbose, budget, n_candidates
        self._done = self._resumed = 0  # candidates
        self._n_fits, self._study = 0, study
        self._best: Trial | None = None
        self._bar: Any = None
        self._as_loss = as_loss  # whether a negative score is shown as the loss that it stands for
        if verbose:
            self._interval, self._drawn = _bars.interval(), self._budget.clock()
            known = self._counted or budget.max_time is not None
            self._bar = _bars.open_bar(
                total=1.0,
                desc=self._describe("starting"),
                bar_format="{percentage:3.0f}%|{bar}| {desc}" if known else "{desc}",
            )

    @property
    def _counted(self) -> bool:
        """Whether the bar shows a share of the candidates, and not of the time."""
        return (
            self._total < UNLIMITED and self._budget.progress(0) <= self._done / self._total + 0.02
        )

    def fit_done(self, trial: Trial, split: int, fit: Fit) -> None:
        """Show a fit that this call ran."""
        if not self._verbose:
            return
        self._n_fits += 1
        self._done += trial.complete and not self._study.raced
        if trial.can_win and not (self._best and self._best.score >= trial.score):
            self._best = trial
        if self._verbose > 1:
            params = show_params(trial.params)
            outcome = "failed" if fit.test is None else _scores(fit.test)
            if fit.train is not None:
                outcome += f"; train {_scores(fit.train)}"
            line = f"[CV {split + 1}/{trial.n_splits}] {params}; {outcome}; {fit.seconds:.2f}s"
            self._bar.write(for_terminal(line), file=sys.stdout)
        if self._budget.clock() - self._drawn >= self._interval:
            self._drawn = self._budget.clock()
            self._bar.n = self._share()
            self._bar.set_description_str(self._describe(self._timing()))

    def _share(self) -> float:
        return min(self._done / self._total, 1.0) if self._counted else self._budget.progress(0)

    def _timing(self) -> str:
        elapsed, left = self._drawn - self._budget.started, self._budget.deadline - self._drawn
        if self._total < UNLIMITED and self._done > self._resumed:
            left = min(left, elapsed * (self._total - self._done) / (self._done - self._resumed))
        if left == math.inf:
            return f"fit {self._n_fits} done after {self._bar.format_interval(elapsed)}"
        return f"{self._bar.format_interval(max(left, 0))} left"

    def batch_done(self, state: SearchState) -> None:
        """Take in the candidates that were pruned or came from a checkpoint."""
        self._done, self._best = max(self._done, state.n_candidates), self._study.best
        if not state.n_fits:
            self._resumed = self._done

    def close(self, reason: str, n_candidates: int) -> None:
        """Leave a last line that says why the search ended."""
        self._done = n_candidates
        if self._verbose:
            self._bar.n = 1.0 if reason == "max_time" and not self._counted else self._share()
            elapsed = self._bar.format_interval(self._budget.elapsed)
            ending = _ENDINGS[reason].format(elapsed)
            self._bar.set_description_str(self._describe(ending), refresh=False)
            self._bar.close()

    def _describe(self, timing: str) -> str:
        total = f"/{self._total}" if self._counted else ""
        return f"{self._done}{total} candidates{self._leader()}, {timing}"

    def _leader(self) -> str:
        if (best := self._best) is None:
            return ""
        score = (
            f"loss {-best.score:.6g}" if self._as_loss and best.score < 0 else f"{best.score:.6g}"
        )
        notes = [str(value) for name, value in best.params.items() if is_choice(name)]
        notes = [*notes * self._study.space.families, *["on a sample"] * best.sampled]
        return f", best {score}" + (f" ({for_terminal(', '.join(notes))})" if notes else "")


def _scores(scores: Scores) -> str:
    named = scores if isinstance(scores, dict) else {"score": scores}
    return ", ".join(f"{name}={value:.4g}" for name, value in named.items())
