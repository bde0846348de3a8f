"""The network of `default_models`."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from numpy import ndarray
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin, is_classifier
from sklearn.utils import gen_batches

from sklearn_sdaro._threads import one_thread
from sklearn_sdaro.estimators.booster import Booster, Growth, Round, from_probabilities
from sklearn_sdaro.estimators.family import Default, Family, log, only
from sklearn_sdaro.estimators.loss import Loss
from sklearn_sdaro.estimators.perceptron import Layers, Training, forward
from sklearn_sdaro.tables.bins import Bins

_ROUND_ROWS = 10_000  # at most; on a smaller table a round is half an epoch
_BATCH_ROWS, _FEWEST_STEPS = 128, 8  # in a round
_HELD_CELLS = 5 * 10**7  # a table with more inputs has them made afresh for each round
_ROWS_AT_ONCE = 2000  # in a prediction
_LOG_RANGE = 20  # of a mean under a deviance


class Network(BaseEstimator):
    """A network on `Bins` of the numbers and codes that a `TableModel` gives it.

    Parameters
    ----------
    hidden_layer_sizes : sequence of int
        The width of each layer.
    n_rounds : int
        A round is half an epoch, or 10,000 rows. Early stopping chooses it.
    learning_rate, weight_decay, dropout : float
        Of AdamW, and the share of hidden values that training drops.
    n_bins : int
        The pieces in which each number also enters.
    random_state : int
        Seeds the weights and the order of the rows.
    """

    loss_ = Loss()  # a `TableRegressor` sets it on the clone that it fits

    def __init__(
        self,
        hidden_layer_sizes: Sequence[int] = (64, 64, 64),
        n_rounds: int = 30,
        learning_rate: float = 0.01,
        weight_decay: float = 0.2,
        dropout: float = 0.0,
        n_bins: int = 16,
        random_state: int | None = 0,
    ) -> None:
        self.hidden_layer_sizes = hidden_layer_sizes
        self.n_rounds = n_rounds
        self.learning_rate = learning_rate
        self.weight_decay = weight_decay
        self.dropout = dropout
        self.n_bins = n_bins
        self.random_state = random_state

    def fit(
        self, X: ndarray, y: ndarray, sample_weight: Any = None, categorical: Any = None
    ) -> "Network":
        """Train on numbers, of which a mask marks the codes, and return the estimator."""
        with one_thread():
            *_, training = self._rounds(X, y, sample_weight, categorical)
        self.layers_ = training.layers()
        return self

    def _rounds(
        self, X: ndarray, y: ndarray, sample_weight: Any = None, categorical: Any = None
    ) -> Iterator[Training]:
        if self.n_rounds < 1 or not 0 <= self.dropout < 1:
            raise ValueError(f"n_rounds must be at least 1, and dropout from 0 to below 1: {self}.")
        categorical = np.zeros(X.shape[1], bool) if categorical is None else categorical
        self.bins_, rng = (
            Bins(X, categorical, self.n_bins),
            np.random.default_rng(self.random_state),
        )
        weights = np.ones(len(y)) if sample_weight is None else sample_weight
        y, start = self._start(y, weights)
        training = Training(
            self.bins_.columns, np.ravel(self.hidden_layer_sizes).tolist(), start, rng
        )
        is_held = len(X) * len(self.bins_.columns) <= _HELD_CELLS
        held, weights = self.bins_.transform(X) if is_held else X, weights.astype(np.float32)

        def slopes(batch: ndarray, outputs: ndarray) -> ndarray:
            return np.asarray(self._slopes(outputs, y[batch]) * (weights[batch, None] / len(batch)))

        for rows in islice(_parts(len(y), rng), self.n_rounds):
            inputs = held[rows] if is_held else self.bins_.transform(X[rows])
            size = -(-len(rows) // max(len(rows) // _BATCH_ROWS, _FEWEST_STEPS))
            for batch in gen_batches(len(rows), size, min_batch_size=size // 2):
                training.find_slopes(inputs[batch], partial(slopes, rows[batch]), self.dropout)
                training.step(float(self.learning_rate), float(self.weight_decay))
            yield training

    def _start(self, y: ndarray, weights: ndarray) -> tuple[ndarray, ndarray]:
        """Return the target as `_slopes` takes it, and the best constant outputs."""
        raise NotImplementedError

    def _slopes(self, outputs: ndarray, y: ndarray) -> ndarray:
        raise NotImplementedError

    def _linked(self, outputs: ndarray) -> ndarray:
        raise NotImplementedError

    def _output(self, X: ndarray) -> ndarray:
        parts = (self.bins_.transform(X[rows]) for rows in gen_batches(len(X), _ROWS_AT_ONCE))
        return self._linked(np.vstack([forward(self.layers_, part) for part in parts]))


class NetworkClassifier(ClassifierMixin, Network):
    """A `Network` that is trained on log loss."""

    def _start(self, y: ndarray, weights: ndarray) -> tuple[ndarray, ndarray]:
        self.classes_, codes = np.unique(y, return_inverse=True)
        return codes, np.log(np.bincount(codes, weights) / weights.sum())

    def _slopes(self, outputs: ndarray, y: ndarray) -> ndarray:
        chances: ndarray = np.exp((outputs - outputs.max(axis=1, keepdims=True)).clip(-30))
        chances /= chances.sum(axis=1, keepdims=True)
        chances[np.arange(len(y)), y] -= 1
        return chances

    def _linked(self, outputs: ndarray) -> ndarray:
        return np.asarray(softmax(outputs, axis=1))

    def predict_proba(self, X: ndarray) -> ndarray:
        """Return a column of probabilities for each of ``classes_``."""
        return self._output(X)

    def predict(self, X: ndarray) -> ndarray:
        """Return each row's likeliest class."""
        return np.asarray(self.classes_[self._output(X).argmax(axis=1)])


class NetworkRegressor(RegressorMixin, Network):
    """A `Network` that is trained on the loss of its `TableRegressor`."""

    def _start(self, y: ndarray, weights: ndarray) -> tuple[ndarray, ndarray]:
        start = np.quantile(y, self.loss_.quantile) if self.loss_.quantile else 0.0
        return y.astype(np.float32)[:, None], np.array([start])

    def _slopes(self, outputs: ndarray, y: ndarray) -> ndarray:
        if power := self.loss_.power:
            means = np.exp(outputs.clip(-_LOG_RANGE, _LOG_RANGE))
            return np.asarray((means - y) * means ** (1 - power))
        if quantile := self.loss_.quantile:
            return (outputs > y) - np.float32(quantile)
        return np.asarray(outputs - y)

    def _linked(self, outputs: ndarray) -> ndarray:
        values = outputs[:, 0]
        return np.exp(values.clip(-_LOG_RANGE, _LOG_RANGE)) if self.loss_.power else values

    def predict(self, X: ndarray) -> ndarray:
        """Return each row's value."""
        return self._output(X)


def _parts(n_rows: int, rng: np.random.Generator) -> Iterator[ndarray]:
    """Yield the rows of each round, for ever."""
    count = min(max(-(-n_rows // _ROUND_ROWS), 2), n_rows)
    while True:
        yield from np.array_split(rng.permutation(n_rows), count)


class _Rounds(Booster):
    stem, names = "sklearn_sdaro.Network", ("n_rounds",)
    takes_sparse = adds_trees = False
    fewest_rounds = 2

    def declare_categories(self, model: Any, categorical: ndarray) -> dict[str, Any]:
        """Give the mask to ``fit``."""
        return {"categorical": categorical}

    def regime(self, model: Any, size: int) -> int:
        """Share no ordinary fit, which keeps only its last round."""
        return size

    def cut(self, model: Any, rounds: int) -> None:
        """Take the layers that were scored after that round, and drop the others."""
        model.layers_, model.n_rounds = model._by_round[rounds], rounds
        model._by_round = {rounds: model.layers_}

    def grow(self, growth: Growth) -> tuple[Any, Round]:
        """Keep the layers of each round that is scored."""
        model, by_round, inputs = growth.model, dict[int, Layers](), dict[int, ndarray]()

        def output(place: int, method: str) -> ndarray:
            if place not in inputs:
                inputs[place] = model.bins_.transform(growth.watched[place])
            layers = by_round[number] = by_round.get(number) or training.layers()
            found: ndarray = model._linked(forward(layers, inputs[place]))
            return found if classes is None else from_probabilities(found, classes, method)

        classes = np.unique(growth.y) if is_classifier(model) else None
        latest = Round(classes, [partial(output, place) for place in range(len(growth.watched))])
        with one_thread():
            rounds = model._rounds(growth.X, growth.y, **growth.params)
            for number, training in enumerate(rounds, 1):  # noqa: B007
                if not growth.report(latest):
                    break
        model.layers_, model._by_round = training.layers(), by_round
        return model, latest


def _for_loss(model: Any, loss: Loss, _: int) -> Any:
    model.loss_ = loss
    return model


def _default(kind: str) -> Network:
    return NetworkClassifier() if kind == "Classifier" else NetworkRegressor()


FAMILIES = [
    Family(
        "sklearn_sdaro.Network",
        only(
            hidden_layer_sizes=[(32, 32), (64, 64), (64, 64, 64), (128, 128, 128), (256, 256, 256)],
            n_rounds=log(10, 100),
            learning_rate=log(0.002, 0.03),
            weight_decay=log(0.02, 1.0),
            dropout=[0.0, 0.1, 0.25],
            n_bins=[1, 6, 16, 32],
        ),
        portfolio="network",
        nesting=_Rounds(),
        defaults=(Default("mlp", _default, "native"),),
        for_loss=_for_loss,
    )
]
