"""Design the can that holds a litre with the least metal, and a whole number of ribs."""

import numpy as np
from scipy.optimize import LinearConstraint, NonlinearConstraint

from sklearn_sdaro import minimize


def metal(x: np.ndarray) -> float:
    """Return the area in square centimetres; a rib takes a strip 2 mm wide."""
    radius, height, ribs = x
    return float(2 * np.pi * radius * (radius + height + 0.2 * ribs))


result = minimize(
    metal,
    bounds=[(2, 10), (5, 30), (0, 10)],
    constraints=[
        NonlinearConstraint(lambda x: np.pi * x[0] ** 2 * x[1], 1000, np.inf),  # the volume
        LinearConstraint([[0, 1, -4]], -np.inf, 4),  # at most 4 cm between ribs
    ],
    integrality=[False, False, True],
    max_iter=300,
    random_state=0,
)
print("radius {:.2f} cm, height {:.2f} cm, {:.0f} ribs".format(*result.x))
print(f"{result.fun:.1f} cm² after {result.nfev} evaluations; feasible: {result.success}")
