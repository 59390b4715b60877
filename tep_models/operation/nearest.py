"""The state with the least sum of violations, by linear programs. A sum leaves few violations, which can be read."""

import numpy as np
from numpy.typing import NDArray

from tep_models.case import Built, Case, Physics
from tep_models.operation.elastic import ElasticProgram
from tep_models.operation.network import Network, Reading

STEPS = 60
FIRST_RADIUS, LEAST_RADIUS = 0.2, 1e-8  # of the trust region, in radians and per unit
STEP_PRICE = 1e-4  # picks the shortest of equally good steps, without which the linearisation never settles
STALLED = 1e-5  # a step that promises less than this share of the violation has reached a local minimum


class Operator:
    """Looks for operating points of any plan for one case."""

    def __init__(self, case: Case, physics: Physics) -> None:
        self.network = Network(case, physics)
        self.program = ElasticProgram(self.network)

    def nearest(self, built: Built, start: NDArray | None = None, stalled: float = STALLED) -> Reading:
        """A local minimum under AC physics, by steps in a trust region. Under DC physics, the minimum."""
        reading, radius = self.network.read(built, self.network.flat_start() if start is None else start), FIRST_RADIUS
        if not self.network.ac:
            return self._moved(built, reading, np.inf, 0.0)
        for _ in range(STEPS):
            step = None if reading.works or radius < LEAST_RADIUS else self.program.step(reading, radius, STEP_PRICE)
            if step is None or reading.violation - step.violation <= stalled * reading.violation:
                break
            promise = reading.violation - step.violation
            trial = self.network.read(built, reading.state + step.change)
            if reading.violation - trial.violation < promise / 2:  # take back what the flows' curvature added
                trial = self._moved(built, trial, radius / 10, STEP_PRICE)
            kept = (reading.violation - trial.violation) / promise
            reading = trial if kept > 0 else reading
            radius = min(2 * radius, FIRST_RADIUS) if kept > 0.5 else np.abs(step.change).max() / 3
        return reading

    @property
    def bus_prices(self) -> NDArray:
        """What a unit of active (real part) and reactive power at each bus was worth in the last step."""
        prices, rows = self.program.prices, self.network.rows
        if not len(prices):
            return np.zeros(self.network.buses, dtype=complex)
        return prices[rows["active"]] + 1j * (prices[rows["reactive"]] if self.network.ac else 0)

    def _moved(self, built: Built, reading: Reading, radius: float, price: float) -> Reading:
        step = self.program.step(reading, radius, price)
        trial = reading if step is None else self.network.read(built, reading.state + step.change)
        return trial if trial.violation < reading.violation else reading
