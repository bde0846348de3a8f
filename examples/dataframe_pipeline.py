"""Tune the preprocessing and the model of a pipeline over numbers, categories and gaps."""

import numpy as np
import pandas as pd
from sklearn.compose import ColumnTransformer
from sklearn.impute import SimpleImputer
from sklearn.linear_model import Ridge
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import OneHotEncoder, SplineTransformer

from sklearn_sdaro import SDAROSearchCV
from sklearn_sdaro.inspection import summarize

rng = np.random.default_rng(0)
homes = pd.DataFrame(
    {
        "area": rng.uniform(30, 200, 400),
        "age": rng.uniform(0, 90, 400),
        "district": rng.choice(["centre", "harbour", "hills"], 400),
    }
)
premium = homes["district"].map({"centre": 60, "harbour": 25, "hills": 0})
price = 2 * homes["area"] + 0.04 * (homes["age"] - 45) ** 2 + premium + rng.normal(0, 25, 400)
homes.loc[::12, "age"] = np.nan

numbers = make_pipeline(SimpleImputer(), SplineTransformer())
columns = ColumnTransformer(
    [("numbers", numbers, ["area", "age"]), ("categories", OneHotEncoder(), ["district"])]
)
model = Pipeline([("columns", columns), ("ridge", Ridge())])
# The columns step has six settings, so it is fitted at most six times a split.
space = {
    "columns__numbers__simpleimputer__strategy": ["mean", "median"],
    "columns__numbers__splinetransformer__n_knots": [2, 4, 8],
    "ridge__alpha": (1e-3, 100),
}
print(summarize(SDAROSearchCV(model, space, n_iter=30, random_state=0).fit(homes, price)))
