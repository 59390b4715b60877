"""Where the linear model of a circuit touches its cones: at the flows that plans were seen to have."""

import cmath
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from tep_models.cases.case import Case, Corridor

MISSED = 5e-3  # pu: a loss or a loading that the tangents so far miss by less gets none of its own
NEAR_RATING = 0.9  # of the rating: a circuit that carries less needs no tangent of its limit
FIRST_TANGENT = 0.7  # of the rating, in each direction: it has four fifths of the loss, from half load to full


def first_currents(corridor: Corridor) -> list[complex]:
    return [sign * FIRST_TANGENT * corridor.capacity for sign in (1, -1)]


@dataclass
class Tangents:
    currents: dict[int, list[complex]] = field(default_factory=dict)  # by corridor: (p + jq) / u in its impedance
    directions: dict[tuple[int, int], list[complex]] = field(default_factory=dict)  # by corridor and end: of p + jq

    def learn(self, case: Case, counts: Sequence[int], point: Mapping[str, float]) -> None:
        """From the voltages of the intact network."""
        v = [complex(point[f"w[{bus.name}]"], point[f"x[{bus.name}]"]) for bus in case.buses]
        for position, (c, label, count) in enumerate(zip(case.corridors, case.labels, counts, strict=True)):
            near, far, z = v[c.i] / cmath.rect(c.tap, c.shift), v[c.j], c.impedance
            if not count or not near:
                continue
            sent = near * ((near - far) / z).conjugate() if z else complex(*(point[f"{x}[{label}]"] for x in "pq"))
            at, shunt = sent / abs(near) ** 2, complex(c.conductance, -c.charging) / 2
            known = [0, *first_currents(c), *self.currents.get(position, ())]
            if z and abs(z) * min(abs(at - other) for other in known) ** 2 > MISSED:
                self.currents.setdefault(position, []).append(at)
            ends = sent + shunt * abs(near) ** 2, z * abs(sent / near) ** 2 - sent + shunt * abs(far) ** 2
            for end, power in enumerate(ends):
                known = [1, -1, *self.directions.get((position, end), ())]
                seen = max((power * along.conjugate()).real for along in known)
                if abs(power) > NEAR_RATING * c.capacity and abs(power) - seen > MISSED:
                    self.directions.setdefault((position, end), []).append(power / abs(power))
