"""``prune=True``: what a partial row is worth, what a fit will cost, and what to run next."""
