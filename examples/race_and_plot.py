"""Tune LightGBM with pruning and a constraint, and plot what mattered."""

import matplotlib.pyplot as plt
from lightgbm import LGBMRegressor
from sklearn.datasets import load_diabetes

from sklearn_sdaro import SDAROSearchCV
from sklearn_sdaro.inspection import plot_convergence, plot_importances, plot_parameters, summarize


def fits_in_its_depth(params: dict[str, int]) -> bool:
    """Allow only as many leaves as the depth has room for."""
    return params["num_leaves"] <= 2 ** params["max_depth"]


space = {
    "n_estimators": (10, 200, "log"),
    "learning_rate": (0.005, 0.5),
    "num_leaves": (2, 32, "log"),
    "max_depth": (1, 8),
    "min_child_samples": (2, 80, "log"),
    "extra_trees": [False, True],
}
search = SDAROSearchCV(
    LGBMRegressor(n_jobs=1, verbose=-1),
    space,
    constraint=fits_in_its_depth,
    prune=True,
    random_state=0,
).fit(*load_diabetes(return_X_y=True, as_frame=True))
print(summarize(search))

_, (left, right) = plt.subplots(1, 2, figsize=(11, 3.6), layout="constrained")
plot_convergence(search, ax=left)
plot_importances(search, ax=right)
plot_parameters(search)
plt.show()
