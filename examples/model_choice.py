"""Let three kinds of model share one budget."""

from collections import Counter

from sklearn.datasets import load_breast_cancer
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from sklearn_sdaro import SDAROSearchCV

model = Pipeline([("scale", StandardScaler()), ("clf", SVC())])
spaces = [
    {"clf": [LogisticRegression(max_iter=1000)], "clf__C": (1e-3, 100)},
    {"clf": [SVC()], "clf__C": (0.01, 1000), "clf__gamma": (1e-4, 1)},
    {"clf": [KNeighborsClassifier()], "clf__n_neighbors": (1, 50)},
]
search = SDAROSearchCV(model, spaces, n_iter=40, scoring="roc_auc", random_state=0)
search.fit(*load_breast_cancer(return_X_y=True))

print(f"Best: {search.best_estimator_[-1]}, ROC AUC {search.best_score_:.4f}")
print("Candidates:", dict(Counter(type(clf).__name__ for clf in search.cv_results_["param_clf"])))
