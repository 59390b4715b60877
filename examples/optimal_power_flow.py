"""AC optimal power flow for a MATPOWER case, with voltages v = w + jx.

    rlt relax examples/optimal_power_flow.py --cuts
    rlt solve examples/optimal_power_flow.py

`program` is the small case beside this file. For your own, write `program = from_matpower("case.m")`.
"""

from math import cos, isfinite, pi, sin
from pathlib import Path

import sympy as sp

import rlt
from tep_models import load_case


def from_matpower(path):
    case = load_case(path, dispatch="free")
    if case.ac_obstacle:
        raise rlt.RLTError(case.ac_obstacle)
    if (
        case.dc_lines
        or any(c.is_tie("ac") for c in case.corridors)
        or any(generator.cost is None for generator in case.generators)
    ):
        raise rlt.RLTError(f"{path}: this example takes polynomial costs of active power, and no DC lines or ties.")

    w, x = ([sp.Symbol(f"{part}[{bus.name}]") for bus in case.buses] for part in "wx")
    bounds = {v: (-bus.v_max, bus.v_max) for i, bus in enumerate(case.buses) for v in (w[i], x[i])}
    bounds |= {w[0]: (case.buses[0].v_min, case.buses[0].v_max), x[0]: (0, 0)}  # the reference of angles
    square = [w_i**2 + x_i**2 for w_i, x_i in zip(w, x, strict=True)]
    active = [[bus.load.real, bus.shunt.real * square[i]] for i, bus in enumerate(case.buses)]
    reactive = [[bus.load.imag, -bus.shunt.imag * square[i]] for i, bus in enumerate(case.buses)]
    constraints, costs = {}, []

    for number, generator in enumerate(case.generators, start=1):
        p, q = sp.Symbol(f"pg[{number}]"), sp.Symbol(f"qg[{number}]")
        bounds |= {p: (generator.p_min, generator.p_max), q: (generator.q_min, generator.q_max)}
        active[generator.bus].append(-p)
        reactive[generator.bus].append(-q)
        costs += [coefficient * p**power for power, coefficient in enumerate(generator.cost)]

    for line, label in zip(case.corridors, case.labels, strict=True):
        for i, j, g, b, gs, bs in line.ends if line.existing else ():
            cosine, sine = w[i] * w[j] + x[i] * x[j], x[i] * w[j] - w[i] * x[j]  # of θ_i − θ_j, times |v_i|·|v_j|
            p, q = gs * square[i] - g * cosine - b * sine, -bs * square[i] + b * cosine - g * sine
            active[i].append(p)
            reactive[i].append(q)
            if isfinite(line.capacity):
                name = f"rating {label} at bus {case.buses[i].name}"
                constraints[name] = rlt.between(None, sp.sqrt(p**2 + q**2, evaluate=False), line.capacity)
            if i == line.i:
                constraints |= angle_limits(line, label, cosine, sine)

    for i, bus in enumerate(case.buses):
        constraints[f"active power {bus.name}"] = rlt.between(0, sp.Add(*active[i]), 0)
        constraints[f"reactive power {bus.name}"] = rlt.between(0, sp.Add(*reactive[i]), 0)
        constraints[f"voltage {bus.name}"] = rlt.between(bus.v_min**2, square[i], bus.v_max**2)

    return rlt.Program(minimize=sp.Add(*costs), subject_to=constraints, bounds=bounds, name=case.name)


def angle_limits(line, label, cosine, sine):
    least, most = line.angle_min, line.angle_max
    if least <= -pi and most >= pi:
        return {}
    if not 0 < most - least <= pi:
        raise rlt.RLTError(f"branch {label}: this example takes angle limits that span up to 180°, or none.")
    return {
        f"least angle {label}": rlt.between(0, cos(least) * sine - sin(least) * cosine, None),
        f"most angle {label}": rlt.between(0, sin(most) * cosine - cos(most) * sine, None),
    }


program = from_matpower(Path(__file__).with_suffix(".m"))
