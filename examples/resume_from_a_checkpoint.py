"""Stop a search, look at what it recorded, and carry on."""

import tempfile

from sklearn.datasets import load_iris
from sklearn.svm import SVC

from sklearn_sdaro import SDAROSearchCV, load_checkpoint

X, y = load_iris(return_X_y=True)
space = {"C": (0.01, 100), "gamma": (1e-3, 10)}

with tempfile.TemporaryDirectory() as folder:
    search = SDAROSearchCV(SVC(), space, n_iter=40, checkpoint=folder)

    # The callback stands in for Ctrl-C, a crash or a time limit.
    search.set_params(callback=lambda state: state.n_candidates >= 16).fit(X, y)
    print(f"First run: {search.n_fits_} fits, ended by {search.stop_reason_}")
    print(f"Recorded: {len(load_checkpoint(folder)['params'])} candidates")

    search.set_params(callback=None).fit(X, y)
    print(f"Second run: {search.n_fits_} more fits, {len(search.cv_results_['params'])} candidates")
