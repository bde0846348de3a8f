"""Run optimizers on the test problems, and report how they do."""

from sklearn_sdaro.validation.paper import reproduce_paper
from sklearn_sdaro.validation.runs import Run
from sklearn_sdaro.validation.study import Study, run_study

__all__ = ["Run", "Study", "reproduce_paper", "run_study"]
