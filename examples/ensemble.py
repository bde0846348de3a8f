"""Blend a search's best candidates, and save the blend for use without this package."""

import pickle

from sklearn.datasets import make_friedman1
from sklearn.model_selection import train_test_split
from sklearn.pipeline import Pipeline
from sklearn.svm import SVR
from sklearn.tree import DecisionTreeRegressor

from sklearn_sdaro import SDAROSearchCV
from sklearn_sdaro.inspection import summarize

X, X_test, y, y_test = train_test_split(
    *make_friedman1(2300, noise=1, random_state=0), train_size=300, random_state=0
)
tree = DecisionTreeRegressor(random_state=0)
spaces = [
    {"model": [SVR()], "model__C": (0.1, 100), "model__gamma": (0.01, 10)},
    {"model": [tree], "model__min_samples_leaf": (1, 20), "model__max_features": (0.3, 1.0)},
]
search = SDAROSearchCV(
    Pipeline([("model", tree)]), spaces, n_iter=30, ensemble=True, random_state=0
)
print(summarize(search.fit(X, y)))

served = pickle.loads(pickle.dumps(search.ensemble_))
print(f"R² on unseen rows, best candidate: {search.best_estimator_.score(X_test, y_test):.3f}")
print(f"R² on unseen rows, {type(served).__name__}: {served.score(X_test, y_test):.3f}")
