"""A case as arrays: every limited quantity, and its derivatives, as a function of the voltages and DC lines."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tep_models.case import POWER_TOLERANCE, Built, Case, Physics

# A violation is weighed in per unit. Balance and voltage count for more than loading, so that the nearest point
# serves the load and shows the overloads that result, instead of hiding them by shedding load.
WEIGHTS = {"active": 10.0, "reactive": 10.0, "voltage": 10.0, "loading": 1.0, "angle": 1.0, "converter": 100.0}


@dataclass(frozen=True)
class Reading:
    """The quantities of a network in one state."""

    state: NDArray  # angles, then magnitudes under AC, then each DC line's p (and q at both ends under AC)
    values: NDArray  # (rows,)
    lower: NDArray  # (rows,) infinite for a corridor without circuits
    upper: NDArray
    weights: NDArray
    derivatives: NDArray  # the entries of the Jacobian, in the order of Network.pattern

    @cached_property
    def excess(self) -> NDArray:
        """How far each quantity is above its upper limit, or (negative) below its lower one."""
        return self.values - np.clip(self.values, self.lower, self.upper)

    @cached_property
    def violation(self) -> float:
        return float(self.weights @ np.abs(self.excess))

    @property
    def works(self) -> bool:
        return bool(np.abs(self.excess).max() <= POWER_TOLERANCE)


class Network:
    """Row blocks: active and reactive injection and voltage by bus, loading by end, angle by corridor, converters.

    End k is corridor k seen from its bus i, and end k + len(corridors) is the same corridor seen from bus j.
    """

    def __init__(self, case: Case, physics: Physics) -> None:
        self.case, self.physics, self.ac = case, physics, physics == "ac"
        self.buses, corridors = len(case.buses), case.corridors
        ends = np.array([c.ends[side] for side in (0, 1) for c in corridors]).reshape(-1, 6)
        self.near, self.far = ends[:, 0].astype(int), ends[:, 1].astype(int)
        self._mutual, self._own = ends[:, 2] - 1j * ends[:, 3], ends[:, 4] - 1j * ends[:, 5]  # conjugate admittances
        self._susceptance = np.tile([c.susceptance for c in corridors], 2)
        self._shift = np.array([sign * c.shift for sign in (1, -1) for c in corridors])
        self._shunt = np.conj([bus.shunt for bus in case.buses])
        self.existing = np.array([c.existing for c in corridors], dtype=int)
        self.first_converter = self.buses * (1 + self.ac)
        self._lay_out_rows()
        self._lay_out_converters()
        self._lay_out_jacobian()

    def flat_start(self) -> NDArray:
        voltage, converter = self.rows["voltage"], self.rows["converter"]
        magnitudes = (self._lower[voltage] + self._upper[voltage]) / 2
        converters = np.clip(0, self._lower[converter], self._upper[converter])
        return np.concatenate([np.zeros(self.buses), magnitudes, converters])

    def read(self, built: Built, state: NDArray) -> Reading:
        count = np.tile(self.existing + np.array(built, dtype=int), 2)
        angle = state[self.near] - state[self.far]
        magnitude = state[self.buses : self.first_converter] if self.ac else np.ones(self.buses)
        converters = state[self.first_converter :]
        power, slopes = self._ac_flows(angle, magnitude) if self.ac else self._dc_flows(angle)

        injection = self._shunt * magnitude**2 + self._fixed_losses
        np.add.at(injection, self.near, count * power)
        np.add.at(injection, self._converter_bus, self._converter_share * converters[self._converter_column])
        corridor_angle = angle[: len(built)]
        if self.ac:
            loading, turn = np.abs(power), np.exp(-1j * np.angle(power))
            values = [injection.real, injection.imag, magnitude, loading, corridor_angle, converters]
            balance = np.concatenate([(count * slopes).ravel(), self._converter_share, 2 * self._shunt * magnitude])
            derivatives = [balance.real, balance.imag, (turn * slopes).real.ravel(), self._constant_derivatives]
        else:
            values = [injection.real, power, corridor_angle, converters]
            balance = np.concatenate([(count * slopes).ravel(), self._converter_share.real])
            derivatives = [balance, slopes.ravel(), self._constant_derivatives]

        binding = np.ones(len(self._lower), dtype=bool)
        binding[self.rows["loading"]], binding[self.rows["angle"]] = count > 0, count[: len(built)] > 0
        lower, upper = np.where(binding, self._lower, -np.inf), np.where(binding, self._upper, np.inf)
        return Reading(state, np.concatenate(values), lower, upper, self.weights, np.concatenate(derivatives))

    def _ac_flows(self, angle: NDArray, magnitude: NDArray) -> tuple[NDArray, NDArray]:
        """What one circuit carries from each end, and its (4, ends) slopes in near and far angle, then magnitude."""
        near, far, turned = magnitude[self.near], magnitude[self.far], self._mutual * np.exp(1j * angle)
        across = turned * near * far
        slopes = np.array([-1j * across, 1j * across, 2 * self._own * near - turned * far, -turned * near])
        return self._own * near**2 - across, slopes

    def _dc_flows(self, angle: NDArray) -> tuple[NDArray, NDArray]:
        return self._susceptance * (angle - self._shift), np.array([self._susceptance, -self._susceptance])

    def _lay_out_rows(self) -> None:
        case, ac = self.case, self.ac
        limits = {
            "active": [(least.real, most.real) for least, most in case.injection_limits],
            "reactive": [(least.imag, most.imag) for least, most in case.injection_limits if ac],
            "voltage": [(bus.v_min, bus.v_max) for bus in case.buses if ac],
            "loading": [(-np.inf, c.capacity) for c in case.corridors] * 2,
            "angle": [(c.angle_min, c.angle_max) for c in case.corridors],
            "converter": [r for d in case.dc_lines for r in (d.p_range, d.q_range_i, d.q_range_j)[: 3 if ac else 1]],
        }
        stops = np.cumsum([len(block) for block in limits.values()])
        self.rows = {name: slice(stop - len(limits[name]), stop) for name, stop in zip(limits, stops, strict=True)}
        self._lower, self._upper = np.array([pair for block in limits.values() for pair in block]).T
        self.weights = np.array([WEIGHTS[name] for name, block in limits.items() for _ in block])

    def _lay_out_converters(self) -> None:
        """Each converter variable draws a share of itself from a bus."""
        self._fixed_losses = np.zeros(self.buses)
        draws: list[tuple[int, int, complex]] = []
        for number, line in enumerate(self.case.dc_lines):
            column = number * (3 if self.ac else 1)
            self._fixed_losses[line.j] += line.fixed_loss
            draws += [(line.i, column, 1), (line.j, column, line.loss_rate - 1)]
            draws += [(line.i, column + 1, -1j), (line.j, column + 2, -1j)] * self.ac
        bus, columns, self._converter_share = np.array(draws, dtype=complex).reshape(-1, 3).T
        self._converter_bus, self._converter_column = bus.real.astype(int), columns.real.astype(int)

    def _lay_out_jacobian(self) -> None:
        """The row and column of each derivative, in the order in which `read` lists them."""
        span = {name: np.arange(block.start, block.stop) for name, block in self.rows.items()}
        angles, magnitudes = np.concatenate([self.near, self.far]), np.arange(self.buses, self.first_converter)
        flow_columns = np.concatenate([angles, angles + self.buses]) if self.ac else angles
        copies = 4 if self.ac else 2
        balance_rows = np.concatenate([np.tile(self.near, copies), self._converter_bus, magnitudes - self.buses])
        balance_columns = np.concatenate([flow_columns, self.first_converter + self._converter_column, magnitudes])
        blocks = [(balance_rows + self.buses * block, balance_columns) for block in range(1 + self.ac)]
        blocks.append((np.tile(span["loading"], copies), flow_columns))
        constant = [
            (span["voltage"], magnitudes, 1.0),
            (span["angle"], self.near[: len(self.existing)], 1.0),
            (span["angle"], self.far[: len(self.existing)], -1.0),
            (span["converter"], self.first_converter + np.arange(len(span["converter"])), 1.0),
        ]
        blocks += [(rows, columns) for rows, columns, _ in constant]
        self._constant_derivatives = np.concatenate([np.full(len(rows), value) for rows, _, value in constant])
        self.pattern = np.concatenate([rows for rows, _ in blocks]), np.concatenate([columns for _, columns in blocks])
