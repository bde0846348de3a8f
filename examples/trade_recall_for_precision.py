"""List the models that trade recall against precision, and keep the best that is 80% precise."""

from sklearn.datasets import make_classification
from sklearn.svm import SVC

from sklearn_sdaro import Real, SDAROSearchCV, best_subject_to

X, y = make_classification(600, n_informative=4, weights=[0.8], random_state=0)
search = SDAROSearchCV(
    SVC(),
    {"C": (0.3, 100), "class_weight": {0: 1, 1: Real(1, 20, log=True)}},
    n_iter=24,
    scoring=["recall", "precision"],
    objective=["recall", "precision"],
    refit=best_subject_to("recall", at_least={"precision": 0.8}),
    random_state=0,
).fit(X, y)

for row in search.pareto_indices_:
    recall, precision = (search.cv_results_[f"mean_test_{name}"][row] for name in search.objective)
    mark = "<- kept" if row == search.best_index_ else ""
    print(f"recall {recall:.2f}, precision {precision:.2f}", mark)
