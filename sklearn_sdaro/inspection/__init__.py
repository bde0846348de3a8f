"""Plots, importances and a summary of a fitted search. The plots need the ``plot`` extra."""

from sklearn_sdaro.inspection.importances import parameter_importances
from sklearn_sdaro.inspection.plots import plot_convergence, plot_importances, plot_parameters
from sklearn_sdaro.inspection.summary import summarize

__all__ = [
    "parameter_importances",
    "plot_convergence",
    "plot_importances",
    "plot_parameters",
    "summarize",
]
