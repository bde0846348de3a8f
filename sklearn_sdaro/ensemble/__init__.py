"""``ensemble=True``: a blend of the search's own candidates."""
