"""The reporter: how runs become figures, and figures become tables and plots.

Runs are a data frame indexed by task and seed, and any of its columns is a series of figures.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from benchmarks.store import Record
from sklearn_sdaro.validation.tables import Table

NAMES = {
    "sdaro": "SDAROSearchCV",
    "tpe": "Optuna, TPE",
    "optuna-gp": "Optuna, GP",
    "nsga2": "Optuna, NSGA-II",
    "skopt": "BayesSearchCV",
    "genetic": "GASearchCV",
    "smac": "SMAC",
    "flaml": "FLAML",
    "halving": "HalvingRandomSearchCV",
    "random": "Random search",
}
_RESAMPLES = 2000


class Estimate(NamedTuple):
    """A figure and its standard error. What is not known is NaN, and is not written."""

    value: float
    error: float

    def __format__(self, spec: str) -> str:
        if not np.isfinite(self.value):
            return ""
        if self == (0, 0):  # such as a tuner beside itself
            return "0"
        value = f"{self.value:{spec}}"
        value = value if float(value) else value.lstrip("+-")
        return f"{value} ± {self.error:{spec.lstrip('+')}}" if np.isfinite(self.error) else value


def frame(records: Iterable[Record]) -> pd.DataFrame:
    """Lay records out as runs. A nested key is a column such as ``losses.single``."""
    return pd.json_normalize(list(records)).set_index(["task", "seed"])


def where(runs: pd.DataFrame, **values: Any) -> pd.DataFrame:
    """Return the runs that have these values."""
    return runs[(runs[list(values)] == pd.Series(values, dtype=object)).all(axis=1)]


def n_seeds(runs: pd.DataFrame) -> int:
    """Count the seeds."""
    return runs.index.get_level_values("seed").nunique()


def above(these: pd.Series, those: pd.Series) -> pd.Series:
    """Return how many percent each loss is above its twin of the same task and seed."""
    return (100 * (these.dropna() / those[those > 0] - 1)).dropna().astype(float)


def above_first(runs: pd.DataFrame, column: str) -> pd.Series:
    """Return how many percent each run's loss is above that of the first variant's."""
    return above(runs[column], runs[column].groupby(["task", "seed"]).transform("first"))


def regret(gaps: pd.Series, of_random: pd.Series) -> pd.Series:
    """Divide each run's distance from its task's best by random search's mean distance."""
    return gaps.div(of_random.groupby("task").mean().where(lambda mean: mean > 0), level="task")


def mean(figures: pd.Series) -> Estimate:
    """Return the mean, with its error over each task's seeds; with one seed, over the tasks.

    Runs of the same task and seed share their rows, so they count as one.
    """
    runs = figures.dropna().groupby(["task", "seed"]).mean()
    variances = runs.groupby("task").transform("var")
    if variances.isna().all():
        return Estimate(runs.mean(), runs.sem())
    return Estimate(runs.mean(), np.sqrt(variances.mean() / len(runs)))


def median(figures: pd.Series) -> Estimate:
    """Return the median, with its error from resampling as for `mean`."""
    rng, parts = np.random.default_rng(0), [own for _, own in figures.groupby("task")]
    if len(figures) < 2:
        return Estimate(figures.median(), np.nan)
    parts = [figures] if len(parts) == len(figures) else parts
    again = np.hstack([rng.choice(own, (_RESAMPLES, len(own))) for own in parts])
    return Estimate(figures.median(), np.median(again, axis=1).std())


def table(
    title: str, header: Iterable[str], rows: Iterable[Iterable[Any]], note: str = ""
) -> Table:
    """Make a table of any cells."""
    return Table(title, note, list(header), [[str(cell) for cell in row] for row in rows])


def by_task(
    title: str, columns: Mapping[str, pd.Series], spec: str = "+.1f", average: Callable = mean
) -> Table:
    """Give the average of some figures on each task."""
    columns = {name: figures.dropna() for name, figures in columns.items()}
    tasks = sorted({task for figures in columns.values() for task, *_ in figures.index})
    rows = [
        [task, *(f"{average(c[c.index.isin([task], 'task')]):{spec}}" for c in columns.values())]
        for task in tasks
    ]
    return table(f"{title}, by task", ["Task", *columns], rows)


def medians(title: str, percents: Mapping[str, pd.Series], note: str = "") -> Table:
    """Give the median of some percents, and how often they are no more than zero."""
    rows = [
        [name, f"{median(own):+.1f}", f"{(own <= 1e-9).mean():.0%}"]
        for name, own in percents.items()
        if len(own)
    ]
    return table(title, ["Model", "Median loss, % above", "Runs that are no worse"], rows, note)


def variants(title: str, runs: pd.DataFrame, figures: pd.Series, *also: str) -> Iterator[Table]:
    """Compare each variant's figures with the first one's, beside the means of other columns."""
    groups = runs.assign(figure=figures).groupby("variant", sort=False)
    own = {variant or "As it is": some for variant, some in groups}
    gaps = {name: some["figure"] - next(iter(own.values()))["figure"] for name, some in own.items()}
    rows = [
        [name, f"{mean(some['figure']):.3f}", f"{mean(gaps[name]):+.3f}"]
        + [f"{some[column].mean():.3g}" for column in also]
        for name, some in own.items()
    ]
    yield table(title, ["Variant", "Mean", "Less the first's", *also], rows)
    if len(gaps) > 1:
        yield by_task("Less the first's", dict(list(gaps.items())[1:]), "+.2f")


class Panel(NamedTuple):
    """For each tuner, its figure at some values of x. The first tuner is drawn boldly."""

    title: str
    x_label: str
    x_ticks: Sequence[float]
    curves: Mapping[str, Mapping[float, Estimate]]


@dataclass(frozen=True)
class Plot:
    """Panels that share their y axis. With ``y_ticks`` it is logarithmic, and ends at them."""

    name: str
    y_label: str
    panels: Sequence[Panel]
    y_ticks: Sequence[float] = ()

    def save(self, path: Path) -> None:
        """Draw it, with a band of one standard error."""
        figure = Figure(figsize=(10, 4.2), layout="constrained")
        axes = figure.subplots(1, len(self.panels), sharey=True)
        for ax, panel in zip(axes, self.panels, strict=True):
            for i, (label, curve) in enumerate(panel.curves.items()):
                x, (y, error) = list(curve), np.reshape(list(curve.values()), (-1, 2)).T
                marker = "o" if len(x) < 10 else ""
                ax.plot(x, y, f"C{i}-{marker}", label=label, lw=1.3 if i else 2.6, ms=4)
                ax.fill_between(x, y - error, y + error, color=f"C{i}", alpha=0.12, lw=0)
            ax.set(title=panel.title, xlabel=panel.x_label, xscale="log")
            ax.set_xticks(panel.x_ticks, map(str, panel.x_ticks))
            if self.y_ticks:
                ax.set(yscale="log", ylim=(self.y_ticks[0], self.y_ticks[-1]))
                ax.set_yticks(self.y_ticks, map(str, self.y_ticks))
            ax.minorticks_off()
            ax.grid(alpha=0.3)
        axes[0].set_ylabel(self.y_label)
        legend = axes[0].get_legend_handles_labels()
        figure.legend(*legend, loc="outside upper center", ncols=3, frameon=False)
        figure.savefig(path, dpi=110)


def show(items: Iterable[Table | Plot], folder: Path | None = None) -> None:
    """Print tables as Markdown, and save plots in a folder."""
    for item in items:
        if isinstance(item, Table):
            print(item.as_markdown(), end="\n\n", flush=True)
        else:
            item.save(path := folder / f"{item.name}.png")
            print(f"The plot is in {path}.", end="\n\n")
