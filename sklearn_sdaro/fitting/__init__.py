"""What is fitted, and how one fit runs: the data and its splits, reuse, and early stopping."""
