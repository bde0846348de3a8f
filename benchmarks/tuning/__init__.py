"""Search quality of hyperparameter tuners on real tasks."""
