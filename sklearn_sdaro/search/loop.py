"""The one search loop: propose, evaluate, record, and decide whether to stop."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from sklearn_sdaro._records import Candidate, Fit, Trial
from sklearn_sdaro.checkpoint.log import Log
from sklearn_sdaro.execution.evaluator import Evaluator, Pair
from sklearn_sdaro.search.history import History
from sklearn_sdaro.search.objective import Objective
from sklearn_sdaro.search.progress import Progress
from sklearn_sdaro.search.pruning import Pruner, splits_in, stages
from sklearn_sdaro.search.stopping import Budget
from sklearn_sdaro.strategy.base import Feedback, Strategy


@dataclass
class Loop:
    """One search. ``history``, ``n_fits`` and ``stop_reason`` are sound even after an exception."""

    strategy: Strategy
    batch_size: Callable[[int], int]  # from the number of candidates so far
    budget: Budget
    objective: Objective
    log: Log
    pruner: Pruner | None
    verbose: int
    history: History = field(default_factory=History)
    n_fits: int = 0
    stop_reason: str = "error"

    @property
    def n_splits(self) -> int:
        """The number of splits, which a resumed log may have supplied."""
        return len(self.log.splits)

    def run(self, evaluator: Evaluator) -> None:
        """Search until a rule says stop."""
        self._evaluator = evaluator
        total = int(min(self.budget.n_iter, self.strategy.space.size))
        self._progress = Progress(self.verbose, self.budget, total)
        try:
            self.stop_reason = self._search()
        except KeyboardInterrupt:
            self.stop_reason = "interrupted"
            raise
        finally:
            self._progress.close(self.stop_reason)

    def _search(self) -> str:
        space = self.strategy.space
        for number, batch in enumerate(self._batches()):
            trials = [Trial(c, space.params(c.setting), number, self.n_splits) for c in batch]
            try:
                self._evaluate(trials)
            finally:
                settled = self.history.add(trials)
            self.strategy.tell([Feedback(t.candidate, t.score, t.pruned) for t in settled])
            if self.pruner:
                self.pruner.learn(settled)
            self.log.end_batch(settled)
            state = self.budget.state(self.history, self.n_fits)
            self._progress.batch_done(state)
            reason = self.budget.stop_reason(state, len(settled) == len(trials))
            if len(self.history) == space.size:
                return "exhausted"
            if reason:
                return reason
        if not self.history:
            raise ValueError(
                "constraint refused every candidate that was tried. It should return True for "
                "the parameters that are allowed; if few are, narrow the space."
            )
        return "max_time" if self._out_of_time() else "exhausted"

    def _batches(self) -> Iterator[list[Candidate]]:
        """Yield the checkpoint's batches, then the strategy's."""
        for recorded in self.log.batches:
            allowed = [c for c in recorded if self.strategy.spec.allows(c.setting)]
            if allowed:
                yield allowed[: self.budget.n_iter - len(self.history)]
        while not (self.history and self._out_of_time()):
            done = len(self.history)
            count = min(self.batch_size(done), self.budget.n_iter - done)
            if not (batch := self.strategy.ask(count, self.budget.progress(done))):
                return
            self.log.begin_batch(batch)
            yield batch

    def _out_of_time(self) -> bool:
        return time.time() >= self.budget.deadline

    def _evaluate(self, trials: list[Trial]) -> None:
        if self.pruner is not None and self.history.best is not None:
            self._race(trials, self.pruner)
            return
        self._fill([pair for trial in trials for pair in _unrun(trial)], self.budget.deadline)
        if self.history.best is None and not any(trial.can_win for trial in trials):
            for trial in trials:  # however short the time, a search needs a winner
                self._fill(_unrun(trial), math.inf)
                if trial.can_win:
                    break

    def _race(self, trials: list[Trial], pruner: Pruner) -> None:
        running = dict(enumerate(trials, len(self.history)))
        for stage in stages(self.n_splits):
            pairs = [
                (trial, split)
                for row, trial in running.items()
                for split in splits_in(stage, row, self.n_splits)
            ]
            self._fill(pairs, self.budget.deadline)
            for row, trial in list(running.items()):
                if len(trial.fits) == stage.stop and not trial.complete:
                    pruner.review(trial)
                if trial.pruned or len(trial.fits) < stage.stop:
                    del running[row]

    def _fill(self, pairs: list[Pair], deadline: float) -> None:
        """Take each pair's fit from the checkpoint, or run it."""
        missing = []
        for trial, split in pairs:
            if fit := self.log.lookup(trial.candidate.setting, split):
                self._accept(trial, split, fit)
            else:
                missing.append((trial, split))
        self._evaluator.run(missing, self._collect, deadline)

    def _collect(self, pair: Pair, fit: Fit) -> None:
        self.log.add_fit(pair[0].candidate.setting, pair[1], fit)
        self.n_fits += 1
        self._accept(*pair, fit)
        self._progress.fit_done(*pair, fit)

    def _accept(self, trial: Trial, split: int, fit: Fit) -> None:
        trial.scores[split] = self.objective.of(fit)
        trial.fits[split] = fit


def _unrun(trial: Trial) -> list[Pair]:
    return [(trial, split) for split in range(trial.n_splits) if split not in trial.fits]
