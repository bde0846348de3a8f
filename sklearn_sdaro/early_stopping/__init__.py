"""``early_stopping``: what it makes of a space, and how a candidate's rounds are chosen."""
