"""Tuners given equal processor time, on thousands of rows."""

SECONDS = 48  # of a peer's run, which serves for every shorter time
TIMES = (SECONDS // 8, SECONDS // 4, SECONDS // 2, SECONDS)  # at which its pick meets unseen rows
