"""Estimate how well a tuned model generalises, which its own best score overstates."""

from sklearn.datasets import load_wine
from sklearn.model_selection import cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from sklearn_sdaro import SDAROSearchCV

space = {"svc__C": (0.01, 100), "svc__gamma": (1e-4, 1)}
search = SDAROSearchCV(make_pipeline(StandardScaler(), SVC()), space, n_iter=20, random_state=0)
outer = cross_validate(search, *load_wine(return_X_y=True), n_jobs=2, return_estimator=True)

for fitted, score in zip(outer["estimator"], outer["test_score"], strict=True):
    print(f"inner best {fitted.best_score_:.3f}, outer score {score:.3f}")
print(f"Expected accuracy: {outer['test_score'].mean():.3f}")
