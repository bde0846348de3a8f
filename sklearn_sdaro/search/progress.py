"""What ``verbose`` shows."""

import math
import sys
import time
from typing import Any

import numpy as np

from sklearn_sdaro._records import Fit, Scores, Trial
from sklearn_sdaro._text import for_terminal, show_params
from sklearn_sdaro.search.stopping import Budget, SearchState

_LIVE_INTERVAL = 0.1  # seconds between redraws
_LOG_INTERVAL = 10.0  # seconds between lines, where the output is a file


class Progress:
    """Silent at level 0, a bar at 1, and above that also a line for each fit."""

    def __init__(self, verbose: int, budget: Budget, n_candidates: int) -> None:
        self._verbose, self._budget, self._total = verbose, budget, n_candidates
        self._done = self._resumed = 0.0  # candidates, counting part of one that is under way
        self._best = math.nan
        self._bar: Any = None
        if verbose:
            from tqdm.auto import tqdm  # late, as it may warn about a notebook's widgets

            # A notebook's stream is no terminal, yet it redraws a line as one does.
            live = sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")
            self._interval, self._drawn = _LIVE_INTERVAL if live else _LOG_INTERVAL, time.time()
            self._bar = tqdm(
                total=1.0,
                desc=self._describe("starting"),
                bar_format="{percentage:3.0f}%|{bar}| {desc}",
                **({} if live else {"file": _Lines(), "ncols": 90, "ascii": True}),
            )

    def fit_done(self, trial: Trial, split: int, fit: Fit) -> None:
        """Show a fit that this call ran."""
        if not self._verbose:
            return
        self._done += 1 / trial.n_splits
        if trial.can_win:
            self._best = np.fmax(self._best, trial.score)
        if self._verbose > 1:
            params = show_params(trial.params)
            outcome = "failed" if fit.test is None else _scores(fit.test)
            if fit.train is not None:
                outcome += f"; train {_scores(fit.train)}"
            seconds = fit.fit_time + fit.score_time
            line = f"[CV {split + 1}/{trial.n_splits}] {params}; {outcome}; {seconds:.2f}s"
            self._bar.write(for_terminal(line), file=sys.stdout)
        if time.time() - self._drawn >= self._interval:
            self._drawn = time.time()
            elapsed = self._drawn - self._budget.started
            left = elapsed * (self._total - self._done) / (self._done - self._resumed)
            left = max(0.0, min(left, self._budget.deadline - self._drawn))
            self._bar.n = min(1.0, max(self._done / self._total, self._budget.progress(0)))
            self._bar.set_description_str(self._describe(f"{self._bar.format_interval(left)} left"))

    def batch_done(self, state: SearchState) -> None:
        """Take in the candidates that were pruned or came from a checkpoint."""
        self._done, self._best = max(self._done, state.n_candidates), state.best_score
        if not state.n_fits:
            self._resumed = self._done

    def close(self, reason: str, n_candidates: int) -> None:
        """Leave a last line that says why the search ended."""
        self._done = n_candidates
        if self._verbose:
            spent = reason in ("n_iter", "max_time", "exhausted")
            self._bar.n = 1.0 if spent else min(1.0, self._done / self._total)
            elapsed = self._bar.format_interval(time.time() - self._budget.started)
            self._bar.set_description_str(self._describe(f"{elapsed}, {reason}"), refresh=False)
            self._bar.close()

    def _describe(self, timing: str) -> str:
        best = "" if math.isnan(self._best) else f", best {self._best:.6g}"
        return f"{int(self._done + 1e-6)}/{self._total} candidates{best}, {timing}"


class _Lines:
    """Turns a bar's redraws into whole lines on standard error, for log files."""

    def write(self, text: str) -> None:
        if text.strip():
            print(text.strip(), file=sys.stderr, flush=True)


def _scores(scores: Scores) -> str:
    named = scores if isinstance(scores, dict) else {"score": scores}
    return ", ".join(f"{name}={value:.4g}" for name, value in named.items())
