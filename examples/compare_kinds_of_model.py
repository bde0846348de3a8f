"""Let three kinds of model share one budget."""

from sklearn.datasets import load_breast_cancer
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from sklearn_sdaro import OneOf, SDAROSearchCV
from sklearn_sdaro.inspection import summarize

linear = LogisticRegression(max_iter=1000)
families = OneOf([("linear", linear), ("svm", SVC()), ("neighbours", KNeighborsClassifier())])
model = Pipeline([("scale", StandardScaler()), ("model", families)])
search = SDAROSearchCV(model, n_iter=40, scoring="roc_auc", random_state=0)
search.fit(*load_breast_cancer(return_X_y=True))
print(summarize(search))
