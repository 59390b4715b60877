"""Asking the engine for a plan's operating point, or for the proof by squares that it has none."""

import cmath
import random
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

import rlt
from tep_models.cases.case import Case, Physics
from tep_models.operation.clock import Clock
from tep_models.statements.circuits import Constraints

# A violation is weighed in per unit. Balance and voltage count for more than loading, so that the nearest point serves
# the load and shows the overloads that result, instead of hiding them by shedding load. (36) limits a squared voltage.
BALANCE, STRICT_BALANCE = 10.0, 1e4  # the second gives a DC power flow, however many circuits it overloads
WEIGHTS = {"(7)": 1.0, "(34)": 1.0, "(35)": 1.0, "(36)": 0.45, "(tie)": 1.0}  # as shares of that
RESTARTS, NOISE = 4, 0.03  # of the local search under AC physics, from a flat start with noise of this size

Values = Mapping[Any, float]


class Operator:
    """For the constraints of one or several states, with symbols to fix for each plan."""

    def __init__(self, case: Case, physics: Physics, constraints: Constraints, bounds: Any, balance: float) -> None:
        self.case, self.physics, program = case, physics, rlt.Program(subject_to=constraints, bounds=bounds)
        numbers = {name: name.partition(" ")[0] for name in constraints}
        weights = {name: balance * WEIGHTS[number] for name, number in numbers.items() if number in WEIGHTS}
        self.engine, self._known = rlt.Feasibility(program, weights), {name.name for name in program.variables}
        self._voltages = sorted(name for name in self._known if re.match(r"w\[", name))

    def nearest(self, fixed: Values, start: Values | None, clock: Clock, **options: float) -> Any:
        first = self._flat(0.0, random.Random(0)) | self._own(start or {})
        return self.engine.nearest(self._own(fixed), first, time_limit=clock.left, **options)

    def operate(self, fixed: Values, start: Values | None, clock: Clock) -> Any:
        """An operating point, or the nearest point that several starts lead to."""
        best, noise = self.nearest(fixed, start, clock), random.Random(0)
        for _ in range(RESTARTS * (self.physics == "ac")):
            if not best.feasible and not clock.expired:
                other = self.nearest(fixed, self._flat(NOISE, noise), clock)
                best = other if other.feasible or other.violation < best.violation else best
        return best

    def bus_prices(self, nearest: Any, tag: str = "") -> NDArray:
        """What a unit of active (real part) and reactive power at each bus is worth."""
        p, q = ("(34)", "(35)") if self.physics == "ac" else ("(7)", "")
        price, places = nearest.prices.get, [f" bus {bus.name}{tag}" for bus in self.case.buses]
        return np.array([complex(price(p + place, 0), price(q + place, 0)) for place in places])

    def refuting_squares(self, fixed: Values, clock: Clock) -> NDArray | None:
        """A positive semidefinite H such that the AC limits of one state force Σ H_ij·v_i·v_j* below 0, if found."""
        if clock.expired or (proof := self.engine.refute(self._own(fixed), clock.left)) is None:
            return None
        place = {name: k for k, name in enumerate(proof.variables, 1)}
        w, x = ([place[f"{part}[{bus.name}]"] for bus in self.case.buses] for part in "wx")
        gram = proof.gram  # the limits do not change when all voltages turn, so its average over a turn serves too
        return (gram[np.ix_(w, w)] + gram[np.ix_(x, x)] + 1j * (gram[np.ix_(w, x)] - gram[np.ix_(x, w)])) / 2

    def _own(self, values: Values) -> dict[str, float]:
        return {name: value for name, value in values.items() if name in self._known}

    def _flat(self, noise: float, source: random.Random) -> dict[str, float]:
        own, values = {f"w[{bus.name}]": (bus.v_min + bus.v_max) / 2 for bus in self.case.buses}, dict[str, float]()
        for name in [*own, *(name for name in self._voltages if name not in own)] if self._voltages else ():
            voltage = cmath.rect(own.get(name, 1.0) + source.gauss(0, noise), source.gauss(0, noise))
            values |= {name: voltage.real, "x" + name[1:]: voltage.imag}
        return values
