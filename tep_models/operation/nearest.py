"""Asking the engine for a plan's operating point, or for the proof by squares that it has none."""

import cmath
import random
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

import rlt
from tep_models.cases.case import Built, Case, Physics
from tep_models.operation.clock import Clock
from tep_models.statements.power_flow import in_service, power_flow

# A violation is weighed in per unit. Balance and voltage count for more than loading, so that the nearest point serves
# the load and shows the overloads that result, instead of hiding them by shedding load. (36) limits a squared voltage.
WEIGHTS = {"dc": {"(7)": 10.0}, "ac": {"(34)": 10.0, "(35)": 10.0, "(36)": 4.5}}
RESTARTS, NOISE = 4, 0.03  # of the local search under AC physics, from a flat start with noise of this size

State = Mapping[Any, float]


class Operator:
    """For any plan of one case."""

    def __init__(self, case: Case, physics: Physics) -> None:
        self.case, self.physics, program = case, physics, power_flow(case, physics)
        weights = {f"{n} bus {bus.name}": weight for n, weight in WEIGHTS[physics].items() for bus in case.buses}
        self.engine, self._known = rlt.Feasibility(program, weights), {str(name) for name in program.variables}
        numbers = ("(34)", "(35)") if physics == "ac" else ("(7)", "")
        self._balances = [[f"{number} bus {bus.name}" for number in numbers] for bus in case.buses]
        self._flat = self._start(0.0, random.Random(0))

    def nearest(self, built: Built, start: State | None = None, **options: float) -> Any:
        return self.engine.nearest(self._fixed(built), start or self._flat, **options)

    def operate(self, built: Built, start: State | None = None) -> Any:
        """An operating point, or the nearest point that several starts lead to."""
        best, noise = self.nearest(built, start), random.Random(0)
        for _ in range(RESTARTS * (self.physics == "ac")):
            if not best.feasible:
                other = self.nearest(built, self._start(NOISE, noise))
                best = other if other.feasible or other.violation < best.violation else best
        return best

    def bus_prices(self, nearest: Any) -> NDArray:
        """What a unit of active (real part) and reactive power at each bus is worth."""
        return np.array([complex(nearest.prices.get(p, 0), nearest.prices.get(q, 0)) for p, q in self._balances])

    def refuting_squares(self, built: Built, clock: Clock) -> NDArray | None:
        """A positive semidefinite H such that the plan's AC limits force Σ H_ij·v_i·v_j* below 0, if one is found."""
        if clock.expired or (proof := self.engine.refute(self._fixed(built), clock.left)) is None:
            return None
        place = {name: k for k, name in enumerate(proof.variables, 1)}
        w, x = ([place[f"{part}[{bus.name}]"] for bus in self.case.buses] for part in "wx")
        gram = proof.gram  # the limits do not change when all voltages turn, so its average over a turn serves too
        return (gram[np.ix_(w, w)] + gram[np.ix_(x, x)] + 1j * (gram[np.ix_(w, x)] - gram[np.ix_(x, w)])) / 2

    def _fixed(self, built: Built) -> dict[str, int]:
        return {name: count for name, count in in_service(self.case, built).items() if name in self._known}

    def _start(self, noise: float, source: random.Random) -> State:
        state: dict[str, float] = {}
        for bus in self.case.buses if self.physics == "ac" else ():
            voltage = cmath.rect((bus.v_min + bus.v_max) / 2 + source.gauss(0, noise), source.gauss(0, noise))
            state |= {f"w[{bus.name}]": voltage.real, f"x[{bus.name}]": voltage.imag}
        return state
