import os

import pytest
from hypothesis import settings
from sklearn.datasets import make_classification

os.environ["MPLBACKEND"] = "Agg"
settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def data():
    return make_classification(60, 6, n_informative=3, flip_y=0.1, random_state=0)
