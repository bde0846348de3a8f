"""Say how good a tuned model is, when its own best score is mostly luck."""

import numpy as np
from sklearn.tree import DecisionTreeClassifier

from sklearn_sdaro import SDAROSearchCV
from sklearn_sdaro.inspection import estimate_score

rng = np.random.default_rng(0)
X, y = rng.normal(size=(200, 10)), rng.integers(2, size=200)  # nothing can beat 50% on these

tree = DecisionTreeClassifier(random_state=0)
search = SDAROSearchCV(tree, keep_predictions=True, random_state=0).fit(X, y)
found = estimate_score(search)
print(f"best_score_: {search.best_score_:.2f}")
print(f"Expected {found.metric}: {found.score:.2f}, between {found.low:.2f} and {found.high:.2f}")
