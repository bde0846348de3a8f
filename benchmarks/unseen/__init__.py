"""The loss of each tuner's model on rows that no search saw."""

N_ITER = 50
