"""Naive Bayes."""

from sklearn_sdaro.estimators.family import Family, log, only

_COUNTING = "sklearn.MultinomialNB sklearn.ComplementNB sklearn.BernoulliNB sklearn.CategoricalNB"
FAMILIES = [
    Family("sklearn.GaussianNB", only(var_smoothing=log(1e-10, 30.0))),
    Family(_COUNTING, only(alpha=log(1e-3, 30.0))),
]
