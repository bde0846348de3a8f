"""The arithmetic of a small network: its layers, their gradients, and AdamW."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from numpy import ndarray

# python -m benchmarks auto.members compares other values on the development tables.
_GAIN_RATE = 10.0  # times the others' rate, so that a useless column soon fades
_RECENCY = 4  # step t counts in the average as t to this power
_WARM_UP, _HALF_RATE = 16, 2000  # steps
_MOMENTUM, _MEMORY = 0.9, 0.99

Layers = list[tuple[ndarray, ndarray]]  # weights and biases


def forward(layers: Layers, inputs: ndarray) -> ndarray:
    """Return the outputs, in double precision so that a row's do not depend on the other rows."""
    values = inputs.astype(float)
    for weights, biases in layers[:-1]:
        values = values @ weights + biases
        values *= _sigmoid(values)
    return np.asarray(values @ layers[-1][0] + layers[-1][1])


def _sigmoid(values: ndarray) -> ndarray:
    found: ndarray = np.tanh(0.5 * values)  # which cannot overflow
    found += 1
    found *= 0.5
    return found


class Training:
    """SiLU layers, with a learnt gain on each of the table's ``columns``, in single precision.

    The rate warms up and then decays, and the result is an average that favours the late steps.
    Neither depends on the number of steps, so a short training is the start of a long one.
    All the parameters are views of one vector, as NumPy's calls cost more than their work.
    """

    def __init__(
        self, columns: ndarray, widths: Sequence[int], start: ndarray, rng: np.random.Generator
    ) -> None:
        sizes = [len(columns), *widths, len(start)]
        self._shapes = [*pairwise(sizes), *((size,) for size in sizes[1:]), (columns.max() + 1,)]
        self._ends = np.cumsum([np.prod(shape) for shape in self._shapes])
        vectors = np.zeros((6, self._ends[-1]), np.float32)
        self._values, self._slopes, self._first, self._second, self._mean, self._work = vectors
        self._own, self._own_slopes = self._parts(self._values), self._parts(self._slopes)
        self._columns, self._rng, self._steps = columns, rng, 0
        weights, biases, gains = self._own
        for matrix in weights:
            matrix[:] = rng.standard_normal(matrix.shape) / np.sqrt(len(matrix))
        weights[-1] *= 0.1
        biases[-1][:], gains[:] = start, 1

    def _parts(self, vector: ndarray) -> tuple[list[ndarray], list[ndarray], ndarray]:
        *parts, gains = map(np.reshape, np.split(vector, self._ends[:-1]), self._shapes)
        return parts[: len(parts) // 2], parts[len(parts) // 2 :], gains

    def layers(self) -> Layers:
        """Return the average so far, with the gains folded into the first weights."""
        weights, biases, gains = self._parts(self._mean.copy())
        weights[0] *= gains[self._columns, None]
        return list(zip(weights, biases, strict=True))

    def find_slopes(
        self, inputs: ndarray, of_outputs: Callable[[ndarray], ndarray], dropout: float
    ) -> None:
        """Find the gradient for a batch, given the loss's gradient in the outputs."""
        (weights, biases, gains), (of_weights, of_biases, of_gains) = self._own, self._own_slopes
        gain, values, bends = gains[self._columns, None], [inputs], []
        sums = inputs @ (weights[0] * gain) + biases[0]
        for matrix, bias in zip(weights[1:], biases[1:], strict=True):
            gate = _sigmoid(sums)
            sums *= gate
            bend = gate + sums * (1 - gate)
            if dropout:
                kept = self._rng.integers(256, size=sums.shape, dtype=np.uint8) >= 256 * dropout
                sums *= (factors := kept * np.float32(1 / (1 - dropout)))
                bend *= factors
            values.append(sums)
            bends.append(bend)
            sums = sums @ matrix + bias
        slopes = of_outputs(sums)
        for depth in reversed(range(len(weights))):
            np.matmul(values[depth].T, slopes, out=of_weights[depth])
            slopes.sum(axis=0, out=of_biases[depth])
            slopes = slopes @ weights[depth].T * bends[depth - 1] if depth else slopes
        by_input = np.einsum("ij,ij->i", of_weights[0], weights[0])
        of_gains[:] = np.bincount(self._columns, by_input)
        of_weights[0] *= gain

    def step(self, rate: float, weight_decay: float) -> None:
        """Move down that gradient."""
        self._steps = steps = self._steps + 1
        rate *= min(steps / _WARM_UP, 1) / (1 + steps / _HALF_RATE)
        slopes, first, second, work = self._slopes, self._first, self._second, self._work
        slopes += 1e-12  # or an idle input's moments would sink into the slow, denormal numbers
        first *= _MOMENTUM
        first += slopes
        second *= _MEMORY
        second += np.square(slopes, out=work)
        np.sqrt(second, out=work)
        work += 1e-7
        np.divide(first, work, out=work)
        spread = ((1 - _MEMORY**steps) / (1 - _MEMORY)) ** 0.5
        work *= rate * spread * (1 - _MOMENTUM) / (1 - _MOMENTUM**steps)
        work[self._ends[-2] :] *= _GAIN_RATE
        self._values[: self._ends[len(self._own[0]) - 1]] *= max(1 - rate * weight_decay, 0.5)
        self._values -= work
        np.subtract(self._values, self._mean, out=work)
        work *= (_RECENCY + 1) / (steps + _RECENCY)
        self._mean += work
