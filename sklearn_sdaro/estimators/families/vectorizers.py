"""Steps that count words. Only ``AutoSearchCV`` searches them unasked."""

from typing import Any

from sklearn_sdaro.estimators.family import Family, Params, when


def _ranges(p: Params) -> dict[str, Any]:
    """Choices and not ranges, so that candidates share the counting."""
    grams = [(1, 1), (1, 2)] if p.get("analyzer") == "word" else [(1, 3), (2, 4), (3, 5)]
    learnt, weighted = p.get("vocabulary") is None, "sublinear_tf" in p
    return {
        **when(learnt and not callable(p.get("analyzer")), ngram_range=grams),
        **when(learnt, min_df=[1, 2, 5]),
        **when(weighted and not p.get("binary"), sublinear_tf=[False, True]),
        **when(weighted, use_idf=[False, True]),
        **when(not weighted, binary=[False, True]),
    }


FAMILIES = [Family("sklearn.CountVectorizer", _ranges)]  # TfidfVectorizer is one
