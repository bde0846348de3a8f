"""Run a search on a Dask cluster. For a real one, pass its address to ``Client``."""

import joblib
from distributed import Client
from sklearn.datasets import load_digits
from sklearn.decomposition import PCA
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

from sklearn_sdaro import SDAROSearchCV

if __name__ == "__main__":  # the workers import this file
    model = make_pipeline(PCA(20), SVC())
    space = {"svc__C": (0.1, 100), "svc__gamma": (1e-5, 1e-2)}
    search = SDAROSearchCV(model, space, n_iter=24, batch_size=8, prune=True, random_state=0)
    local = {"n_workers": 2, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(**local), joblib.parallel_config(backend="dask"):
        search.fit(*load_digits(return_X_y=True))
    print(f"{search.best_params_}: {search.best_score_:.4f} in {search.n_fits_} fits")
