"""How good a fitted search is, and what it found. The plots need the ``plot`` extra."""

from sklearn_sdaro.inspection.column_importance import column_importances, plot_columns
from sklearn_sdaro.inspection.column_kinds import describe_columns
from sklearn_sdaro.inspection.comparison import compare_models
from sklearn_sdaro.inspection.estimate import ScoreEstimate, estimate_score
from sklearn_sdaro.inspection.importances import parameter_importances
from sklearn_sdaro.inspection.plots import plot_convergence, plot_importances, plot_parameters
from sklearn_sdaro.inspection.summary import summarize
from sklearn_sdaro.inspection.tradeoff import plot_tradeoff

__all__ = [
    "ScoreEstimate",
    "column_importances",
    "compare_models",
    "describe_columns",
    "estimate_score",
    "parameter_importances",
    "plot_columns",
    "plot_convergence",
    "plot_importances",
    "plot_parameters",
    "plot_tradeoff",
    "summarize",
]
