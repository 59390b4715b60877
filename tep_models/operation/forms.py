"""The AC limits of a built network as quadratic forms in the voltages, each a sum of terms Re(a·v_i·v_j*)."""

import cmath
from dataclasses import dataclass
from math import inf

from tep_models.adequacy import limits_ac_angle
from tep_models.case import Built, Case, Corridor

Form = list[tuple[int, int, complex]]  # i, j and a


@dataclass(frozen=True)
class Limits:
    sides: list[tuple[Form, float]]  # form ≤ number
    circles: list[tuple[Form, Form, float]]  # the length of a pair of forms ≤ number


def quadratic_limits(case: Case, built: Built) -> Limits:
    """Limits that every operating point keeps. The two ends of a DC line are left independent, which only relaxes."""
    outflow: list[Form] = [[(i, i, bus.shunt.conjugate())] for i, bus in enumerate(case.buses)]
    sides: list[tuple[Form, float]] = []
    circles = []
    for corridor, new in zip(case.corridors, built, strict=True):
        if count := corridor.existing + new:
            sides += _angle_sides(corridor)
            for i, j, g, b, gs, bs in corridor.ends:
                power: Form = [(i, i, complex(gs, -bs)), (i, j, complex(-g, b))]
                outflow[i] += _times(power, count)
                circles.append((power, _times(power, -1j), corridor.capacity))
    for i, (bus, (least, most)) in enumerate(zip(case.buses, _injection_limits(case), strict=True)):
        for form, lower, upper in [
            (outflow[i], least.real, most.real),
            (_times(outflow[i], -1j), least.imag, most.imag),
            ([(i, i, 1 + 0j)], bus.v_min**2, bus.v_max**2),
        ]:
            sides += [(form, upper), (_times(form, -1), -lower)]
    return Limits([side for side in sides if side[1] < inf], [circle for circle in circles if circle[2] < inf])


def _times(form: Form, factor: complex) -> Form:
    return [(i, j, a * factor) for i, j, a in form]


def _angle_sides(corridor: Corridor) -> list[tuple[Form, float]]:
    """sin(θ_i − θ_j − most) ≤ 0 and sin(least − θ_i + θ_j) ≤ 0."""
    if not limits_ac_angle(corridor):
        return []
    turns = cmath.rect(1, -corridor.angle_max) * -1j, cmath.rect(1, -corridor.angle_min) * 1j
    return [([(corridor.i, corridor.j, turn)], 0.0) for turn in turns]


def _injection_limits(case: Case) -> list[list[complex]]:
    limits = [list(pair) for pair in case.injection_limits]
    for line in case.dc_lines:
        delivered = sorted(
            p - line.loss_rate * p - line.fixed_loss if line.loss_rate != 1 else -line.fixed_loss for p in line.p_range
        )
        for side in (0, 1):
            limits[line.i][side] += complex(-line.p_range[1 - side], line.q_range_i[side])
            limits[line.j][side] += complex(delivered[side], line.q_range_j[side])
    return limits
