"""The search estimators: scikit-learn's face of the engine."""
