"""``AutoSearchCV`` beside AutoGluon and FLAML, and the portfolio that it starts from."""
