"""Forecast daily sales from a table in date order, with an interval from two quantiles."""

import numpy as np
import pandas as pd
from sklearn.metrics import make_scorer, mean_pinball_loss

from sklearn_sdaro import AutoSearchCV, default_models
from sklearn_sdaro.inspection import summarize

# Made-up sales that grow, peak on Saturdays, and rise with an offer.
rng, days = np.random.default_rng(0), pd.date_range("2021-01-01", "2024-03-31")
table = pd.DataFrame({"day": days.strftime("%d/%m/%Y"), "offer": rng.random(len(days)) < 0.2})
level = 100 + 0.05 * np.arange(len(days)) + 40 * (days.day_of_week == 5) + 25 * table["offer"]
sales, past = rng.poisson(level), days.year < 2024


def fit(scoring: object) -> AutoSearchCV:
    """Search the past. Its rows are in the order of "day", so validation goes forward in time."""
    search = AutoSearchCV(default_models("regressor"), scoring=scoring, max_time=4)
    return search.fit(table[past], sales[past])


search = fit("neg_mean_absolute_error")
print(summarize(search).splitlines()[0])
print(f"In the next quarter it gets {search.score(table[~past], sales[~past]):.1f}")

low, high = (
    fit(make_scorer(mean_pinball_loss, alpha=level, greater_is_better=False)).predict(table[~past])
    for level in (0.1, 0.9)
)
inside = (low <= sales[~past]) & (sales[~past] <= high)
print(f"The 80% interval holds {inside.mean():.0%} of those days")
