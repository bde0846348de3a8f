"""Tune a scaler, PCA and SVC on the digits data, on two cores."""

from sklearn.datasets import load_digits
from sklearn.decomposition import PCA
from sklearn.model_selection import train_test_split
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from sklearn_sdaro import SDAROSearchCV

X, y = load_digits(return_X_y=True)
X_train, X_test, y_train, y_test = train_test_split(X, y, stratify=y, random_state=0)

model = make_pipeline(StandardScaler(), PCA(), SVC())
space = {
    "standardscaler__with_std": [True, False],
    "pca__n_components": (10, 64),
    "svc__C": (0.1, 1000),
    "svc__gamma": (1e-5, 0.1),
}
search = SDAROSearchCV(model, space, n_jobs=2, verbose=1, random_state=0).fit(X_train, y_train)

print("Best parameters:", search.best_params_)
print(f"Test accuracy, tuned:   {search.score(X_test, y_test):.4f}")
print(f"Test accuracy, untuned: {model.fit(X_train, y_train).score(X_test, y_test):.4f}")
