"""From a messy CSV file to the best model that ten seconds buy."""

import io

import numpy as np
import pandas as pd
from sklearn.metrics import log_loss
from sklearn.model_selection import train_test_split

from sklearn_sdaro import AutoSearchCV, default_models

# Made-up subscribers, with an identifier, dates, text and gaps.
rng, n = np.random.default_rng(0), 2000
plan, calls = rng.choice(["basic", "family", "student"], n), rng.poisson(2, n)
joined = pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(0, 1500, n), unit="D")
risk = (plan == "student") + (calls > 3) * 2 + (joined.year - 2022) * 0.7 - 1.5
columns = {"customer_id": range(n), "plan": plan, "joined": joined, "support calls": calls}
columns["bill"] = np.where(rng.random(n) < 0.1, np.nan, rng.gamma(9, 5, n).round(2))
columns["outcome"] = np.where(risk + rng.logistic(size=n) > 0, "left", "stayed")
table = pd.read_csv(io.StringIO(pd.DataFrame(columns).to_csv(index=False)))

y = table.pop("outcome")
table, new_rows, y, new_y = train_test_split(table, y, random_state=0)
search = AutoSearchCV(default_models("classifier"), max_time=10, verbose=1).fit(table, y)

for row, weight in search.ensemble_weights_.items():
    print(f"{weight:4.0%} {search.cv_results_['params'][row]['choice']}")
guess = np.tile(y.value_counts(normalize=True).sort_index(), (len(new_y), 1))
print(f"Log loss on new rows: {-search.score(new_rows, new_y):.3f}")
print(f"That of a constant guess: {log_loss(new_y, guess):.3f}")
