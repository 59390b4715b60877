"""The linear program that finds the step with the least weighted violation of a linearised network."""

from dataclasses import dataclass

import highspy
import numpy as np
from numpy.typing import NDArray

from tep_models.operation.network import Network, Reading


@dataclass(frozen=True)
class Step:
    change: NDArray
    violation: float  # the weighted sum that the linearisation expects


class ElasticProgram:
    """Columns: each state variable's rise and fall, then each row's shortage and excess.

    Every program of one network has the same shape, so each starts from the basis of the one before.
    """

    def __init__(self, network: Network) -> None:
        self._network, self._size, self._height = network, len(network.flat_start()), len(network.weights)
        rows, columns = network.pattern
        places, self._entry = np.unique(columns * self._height + rows, return_inverse=True)
        counts = np.bincount(places // self._height, minlength=self._size)
        slack = np.arange(self._height)
        self._index = np.concatenate([places % self._height, places % self._height, slack, slack]).astype(np.int32)
        self._start = np.cumsum([0, *counts, *counts, *[1] * (2 * self._height)], dtype=np.int32)
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)  # Devex: no start-up cost for a few pivots
        self._basis = None

    def step(self, reading: Reading, radius: float = np.inf, price: float = 0.0) -> Step | None:
        """The best step of at most `radius` in each variable, at `price` a unit. None if the solver fails."""
        for basis in (self._basis, None):
            self._load(reading, radius, price)
            if basis is not None:
                self._highs.setBasis(basis)
            self._highs.run()
            if self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                self._basis, solution = self._highs.getBasis(), self._highs.getSolution()
                rise, fall, slack = np.split(np.array(solution.col_value), [self._size, 2 * self._size])
                return Step(rise - fall, float(np.tile(self._network.weights, 2) @ slack))
        return None

    @property
    def prices(self) -> NDArray:
        """(rows,) how the last program's violation changes as a row's limits rise."""
        return np.array(self._highs.getSolution().row_dual)

    def _load(self, reading: Reading, radius: float, price: float) -> None:
        slopes, ones, weights = (
            np.bincount(self._entry, reading.derivatives),
            np.ones(self._height),
            self._network.weights,
        )
        cost = np.concatenate([np.full(2 * self._size, price), weights, weights])
        upper = np.concatenate([np.full(2 * self._size, radius), np.full(2 * self._height, np.inf)])
        shape = len(cost), self._height, len(self._index), highspy.MatrixFormat.kColwise, highspy.ObjSense.kMinimize
        columns = cost, np.zeros(len(cost)), upper
        rows = reading.lower - reading.values, reading.upper - reading.values
        matrix = self._start, self._index, np.concatenate([slopes, -slopes, ones, -ones])
        self._highs.passModel(*shape, 0.0, *columns, *rows, *matrix, np.zeros(len(cost), dtype=np.int32))
