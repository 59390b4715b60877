"""A state of the network in a planner's units: voltages and generation, loadings, and what is violated."""

import cmath
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import degrees
from typing import Any

from tep_models.cases.case import POWER_TOLERANCE, BusName, Case, Physics
from tep_models.operation.nearest import Values


@dataclass(frozen=True)
class Violation:
    kind: str
    amount: float  # how far beyond the limit; an overload is that of each circuit
    unit: str
    bus: BusName | None = None
    corridor: str | None = None
    outage: str | None = None  # the corridor that has lost a circuit
    scenario: str | None = None

    def __str__(self) -> str:
        place = f"at bus {self.bus}" if self.corridor is None else f"on {self.corridor}"
        when = [f"in {self.scenario}"] * bool(self.scenario) + [f"without a circuit of {self.outage}"] * bool(
            self.outage
        )
        return f"{', '.join(when)}{': ' * bool(when)}{self.kind} {place}, by {self.amount:.4g} {self.unit}"


class Report:
    def __init__(
        self,
        case: Case,
        physics: Physics,
        counts: Sequence[int],
        state: Values,
        shed: Mapping[int, float],
        outputs: Mapping[int, float] | None = None,
    ) -> None:
        """`counts` are the circuits in service. `outputs` are those of the units that have a variable."""
        self.case, self.ac, self.counts, self.state, self.outputs = case, physics == "ac", counts, state, outputs or {}
        self.loads = [bus.load * (1 - shed[i] / bus.load.real if i in shed else 1) for i, bus in enumerate(case.buses)]
        polar = [self._polar(bus.name) for bus in case.buses]
        self.magnitudes, self.angles = [magnitude for magnitude, _ in polar], [angle for _, angle in polar]
        self.injections = [bus.shunt.conjugate() * self.magnitudes[i] ** 2 for i, bus in enumerate(case.buses)]
        self.powers: dict[int, list[complex]] = {}  # by corridor in service: what enters one circuit at each end
        v = [cmath.rect(*parts) for parts in polar]
        for position, (corridor, count) in enumerate(zip(case.corridors, counts, strict=True)):
            if count:
                powers = [
                    v[e.i] * (complex(e.gs, e.bs) * v[e.i] - complex(e.g, e.b) * v[e.j]).conjugate()
                    for e in corridor.ends
                ]
                if corridor.is_tie(physics):
                    passed = complex(
                        *(state.get(f"{part}[{case.labels[position]}]", 0) for part in ("pq" if self.ac else "f"))
                    )
                else:
                    passed = (
                        0 if self.ac else corridor.susceptance * (self.across(corridor.i, corridor.j) - corridor.shift)
                    )
                self.powers[position] = powers = [powers[0] * self.ac + passed, powers[1] * self.ac - passed]
                self.injections[corridor.i] += count * powers[0]
                self.injections[corridor.j] += count * powers[1]
        self.carried = {position: max(map(abs, powers)) for position, powers in self.powers.items()}
        for line, (p, *q) in zip(case.dc_lines, self.converters(), strict=True):
            self.injections[line.i] += complex(p, -q[0] if q else 0)
            self.injections[line.j] += complex(line.fixed_loss + line.loss_rate * p - p, -q[1] if q else 0)

    def violations(self) -> Iterator[Violation]:
        for below, above, unit, scale, place, value, lower, upper in self._limits():
            if (amount := max(lower - value, value - upper)) > POWER_TOLERANCE:
                yield Violation(below if value < lower else above, amount * scale, unit, **place)

    def loadings(self) -> dict[str, float]:
        """The share of its rating that each corridor carries."""
        return {
            name: self.carried.get(k, 0) / self.case.corridors[k].capacity for k, name in enumerate(self.case.labels)
        }

    def flows(self) -> list[dict[str, Any]]:
        """Of each corridor in service: what enters all its circuits at its first bus."""
        case, found = self.case, []
        for k, (sent, _) in self.powers.items():
            corridor, total = case.corridors[k], sent * self.counts[k] * case.base_mva
            flow = {"from": case.buses[corridor.i].name, "to": case.buses[corridor.j].name, "mw": total.real}
            flow |= {"loading": self.carried[k] / corridor.capacity, "circuits": self.counts[k]}
            found.append(
                flow | ({"mvar": total.imag} if self.ac else {}) | ({"kind": case.kinds[k]} if case.kinds[k] else {})
            )
        return found

    def generated(self) -> list[complex]:
        return [sent + load for sent, load in zip(self.injections, self.loads, strict=True)]

    def operating_point(self) -> list[dict[str, Any]]:
        """Each bus's voltage and generation. Angles are measured from the first bus."""
        generated = [power * self.case.base_mva for power in self.generated()]
        return [
            {"bus": bus.name, "vm_pu": self.magnitudes[i], "va_deg": degrees(self.across(i, 0))}
            | {"pg_mw": generated[i].real, "qg_mvar": generated[i].imag if self.ac else 0.0}
            for i, bus in enumerate(self.case.buses)
        ]

    def dc_lines(self) -> list[dict[str, Any]]:
        return [
            {"from": self.case.buses[line.i].name, "to": self.case.buses[line.j].name}
            | {
                key: value * self.case.base_mva
                for key, value in zip(("p_mw", "q_from_mvar", "q_to_mvar"), setting, strict=False)
            }
            for line, setting in zip(self.case.dc_lines, self.converters(), strict=True)
        ]

    def _polar(self, bus: BusName) -> tuple[float, float]:
        if self.ac:
            return cmath.polar(complex(self.state[f"w[{bus}]"], self.state[f"x[{bus}]"]))
        return 1.0, self.state.get(f"θ[{bus}]", 0.0)

    def across(self, i: int, j: int) -> float:
        angle = self.angles[i] - self.angles[j]
        return cmath.phase(cmath.rect(1, angle)) if self.ac else angle

    def converters(self) -> Iterator[list[float]]:
        for number in range(1, len(self.case.dc_lines) + 1):
            yield [self.state[f"{name}[dc{number}]"] for name in ("p", "q_from", "q_to")[: 3 if self.ac else 1]]

    def _limits(self) -> Iterator[tuple]:
        """What it means to be below and above, the unit and its scale, the place, and the value with its limits."""
        case, base, unit = self.case, self.case.base_mva, "MVA" if self.ac else "MW"
        sent_in_full = [power - bus.load for power, bus in zip(self.generated(), case.buses, strict=True)]
        buses = list(zip(case.buses, sent_in_full, case.injection_limits, self.magnitudes, strict=True))
        for bus, sent, (least, most), _ in buses:  # a bus that sends out more than it can is short
            yield "surplus generation", "unserved load", "MW", base, {"bus": bus.name}, sent.real, least.real, most.real
        for bus, sent, (least, most), _ in buses * self.ac:
            limits = sent.imag, least.imag, most.imag
            yield "reactive surplus", "reactive shortage", "Mvar", base, {"bus": bus.name}, *limits
        for bus, _, _, magnitude in buses * self.ac:
            yield "low voltage", "high voltage", "pu", 1.0, {"bus": bus.name}, magnitude, bus.v_min, bus.v_max
        corridors = [(case.corridors[k], {"corridor": case.labels[k]}, flow) for k, flow in self.carried.items()]
        for c, place, flow in corridors:
            yield "", "overload", unit, base, place, flow, 0, c.capacity
        for c, place, _ in corridors:
            limits = self.across(c.i, c.j), c.angle_min, c.angle_max
            yield "angle limit", "angle limit", "deg", degrees(1), place, *limits
