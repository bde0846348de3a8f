"""The search itself: the study of its results, its one loop, and the dispatch of its fits."""
