"""Tune a LightGBM classifier on a real table, with early stopping, and blend its best models."""

from lightgbm import LGBMClassifier
from sklearn.datasets import load_breast_cancer
from sklearn.metrics import log_loss
from sklearn.model_selection import train_test_split

from sklearn_sdaro import SDAROSearchCV
from sklearn_sdaro.inspection import summarize

table, y = load_breast_cancer(return_X_y=True, as_frame=True)
X, X_test, y, y_test = train_test_split(table, y, stratify=y, random_state=0)
model = LGBMClassifier(n_jobs=1, verbose=-1)
search = SDAROSearchCV(
    model, n_iter=16, scoring="neg_log_loss", early_stopping=20, ensemble=True, random_state=0
)
print(summarize(search.fit(X, y)))

models = {"untuned": model.fit(X, y), "best candidate": search.best_estimator_, "blend": search}
for name, fitted in models.items():
    print(f"Log loss on unseen rows, {name}: {log_loss(y_test, fitted.predict_proba(X_test)):.3f}")
