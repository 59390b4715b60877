"""NLACS in the powers that circuits carry, and in squared voltages (Baran and Wu, 1989; Farivar and Low, 2013).

Each variable is a quadratic in w and x. What binds them beyond these constraints is that no sum of squares of voltages
is negative. Tangents state that for the two ends of a circuit, and a proof from a plan that failed states it for loops.
"""

import cmath
from collections.abc import Iterator
from dataclasses import dataclass
from math import inf

import sympy as sp

import rlt
from tep_models.cases.case import Case
from tep_models.statements.circuits import Circuits, Constraints, as_written, ordering
from tep_models.statements.equipment import ac_angle_limits, equipment_draw
from tep_models.statements.nlacs import bus_limits
from tep_models.statements.state import State
from tep_models.statements.tangents import Tangents, first_currents


def squared_voltages(case: Case, state: State) -> list[sp.Symbol]:
    return [state.symbol("u", bus.name) for bus in case.buses]


@dataclass(frozen=True)
class Branch:
    """One circuit. p + jq enters its impedance z, behind the transformer. `loss` is |z| times the squared current."""

    case: Case
    line: Circuits
    p: sp.Symbol
    q: sp.Symbol
    loss: sp.Expr
    near: sp.Expr  # the squared voltages at the ends of z
    far: sp.Expr

    @classmethod
    def of(cls, case: Case, line: Circuits, state: State) -> "Branch":
        c, (p, q, loss) = line.corridor, (state.symbol(name, line.label) for name in ("p", "q", "loss"))
        near, far = (state.symbol("u", case.buses[bus].name) for bus in (c.i, c.j))
        return cls(case, line, p, q, loss if c.impedance else sp.S.Zero, near / c.tap**2, far)

    @property
    def product(self) -> tuple[sp.Expr, sp.Expr]:
        """The real and imaginary parts of v_i·v_j*."""
        c = self.line.corridor
        ratio = cmath.rect(c.tap, c.shift)
        drop = -ratio * c.impedance.conjugate()
        return (
            ratio.real * self.near + drop.real * self.p - drop.imag * self.q,
            ratio.imag * self.near + drop.imag * self.p + drop.real * self.q,
        )

    @property
    def ends(self) -> list[tuple[sp.Expr, sp.Expr]]:
        """The active and reactive power that enter at bus i, and at bus j."""
        c = self.line.corridor
        g, b, along = c.conductance / 2, c.charging / 2, c.impedance / (abs(c.impedance) or 1)
        return [
            (self.p + g * self.near, self.q - b * self.near),
            (along.real * self.loss - self.p + g * self.far, along.imag * self.loss - self.q - b * self.far),
        ]

    @property
    def drop(self) -> sp.Expr:
        """Zero in service, by Ohm's law."""
        z = self.line.corridor.impedance
        return self.near - self.far - 2 * z.real * self.p - 2 * z.imag * self.q + abs(z) * self.loss

    @property
    def most(self) -> tuple[float, float]:
        """Of |p + jq| and of the loss, by the rating and by what the voltages allow."""
        c = self.line.corridor
        size, first, second = abs(c.impedance), self.case.buses[c.i], self.case.buses[c.j]
        low, high = first.v_min / abs(c.tap), first.v_max / abs(c.tap)
        current = (high + second.v_max) / size if size else inf
        power = min(c.capacity + abs(complex(c.conductance, c.charging)) / 2 * high**2, high * current)
        return power, size * min(current, power / low if low > 0 else inf) ** 2 if size else 0.0

    def differences(self, parallel: "Branch") -> dict[str, sp.Expr]:
        """Zero while both are in service, since they join the same voltages."""
        (real, imaginary), (other_real, other_imaginary) = self.product, parallel.product
        sign = 1 if parallel.line.corridor.i == self.line.corridor.i else -1
        return {"parallel, real": real - other_real, "parallel, imaginary": imaginary - sign * other_imaginary}

    def margins(self, tangents: Tangents) -> Iterator[tuple[str, sp.Expr]]:
        """What is not negative while it is in service: tangents of the loss, and of the circle (37)."""
        c, position = self.line.corridor, self.line.position
        first = first_currents(c) if c.capacity <= self.most[0] < inf else []
        for k, at in enumerate(first + tangents.currents.get(position, []) if c.impedance else ()):
            under = 2 * at.real * self.p + 2 * at.imag * self.q - abs(at) ** 2 * self.near
            yield f"loss {k + 1}", self.loss - abs(c.impedance) * under
        for end, (p, q) in enumerate(self.ends if c.capacity < inf else ()):
            for k, along in enumerate([1] * (end == 1) + tangents.directions.get((position, end), [])):
                yield f"(37) end {end + 1}, side {k + 1},", -along.real * p - along.imag * q + c.capacity


@as_written()
def branch_constraints(case: Case, lines: list[Circuits], state: State, tangents: Tangents) -> Constraints:
    square = squared_voltages(case, state)
    active, reactive, constraints = equipment_draw(case, square, state)
    standing = {line.corridor.pair: line for line in lines if line.corridor.existing}
    for line in lines:
        branch = Branch.of(case, line, state)
        for bus, (p, q) in zip((line.corridor.i, line.corridor.j), branch.ends, strict=True):
            active[bus].append(line.total * p)
            reactive[bus].append(line.total * q)
        power, loss = branch.most
        ranges = {branch.p: (-power, power), branch.q: (-power, power)} | ({branch.loss: (0, loss)} if loss else {})
        constraints |= {f"range {v}": rlt.between(low, v, high) for v, (low, high) in ranges.items()}
        zeros, beside = {"drop": branch.drop}, standing.get(line.corridor.pair, line)
        if beside is not line:
            zeros |= branch.differences(Branch.of(case, beside, state))
        margins = dict(branch.margins(tangents))
        for name, count in line.alternatives:
            constraints |= {f"{kind} {name}": rlt.between(0, count * zero, 0) for kind, zero in zeros.items()}
            constraints |= {f"{kind} {name}": rlt.between(0, count * margin, None) for kind, margin in margins.items()}
        constraints |= ac_angle_limits(line, *branch.product)
    return state.named(constraints | bus_limits(case, state, active, reactive, square)) | ordering(lines)
