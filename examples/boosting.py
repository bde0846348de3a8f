"""Tune LightGBM on thousands of rows: a time limit, a race, and early stopping."""

from lightgbm import LGBMRegressor
from sklearn.datasets import make_friedman1
from sklearn.model_selection import train_test_split

from sklearn_sdaro import SDAROSearchCV
from sklearn_sdaro.inspection import summarize

X, X_test, y, y_test = train_test_split(
    *make_friedman1(6000, noise=1, random_state=0), random_state=0
)
model = LGBMRegressor(n_estimators=1000, n_jobs=1, verbose=-1)
space = {
    "learning_rate": (0.02, 0.5, "log"),
    "num_leaves": (4, 64, "log"),
    "min_child_samples": (5, 100, "log"),
    "colsample_bytree": (0.4, 1.0),
}
search = SDAROSearchCV(
    model, space, n_iter=1000, max_time=10, prune=True, early_stopping=30, n_jobs=2
)
print(summarize(search.fit(X, y)))
print(f"R² on unseen rows: {search.score(X_test, y_test):.3f}")
print(f"Untuned: {LGBMRegressor(verbose=-1).fit(X, y).score(X_test, y_test):.3f}")
