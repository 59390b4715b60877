"""The paper's linear models, typed row by row with its own variables. They share no code with the statements."""

from itertools import pairwise

import highspy
import numpy as np
from scipy.sparse.csgraph import floyd_warshall

FREE = {"lb": -np.inf, "ub": np.inf}


def solver(seed=0):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 1e-6)
    highs.setOptionValue("random_seed", seed)
    return highs


def optimum(highs):
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return np.inf
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def counts(highs, corridor, binary, continuous):
    """(17) or (23): the variables η with their upper bounds. Binaries are ordered."""
    kind = highspy.HighsVarType.kContinuous if continuous else highspy.HighsVarType.kInteger
    sizes = [1] * corridor.max_new if binary else [corridor.max_new] * (corridor.max_new > 0)
    etas = [highs.addVariable(0, size, corridor.cost, kind) for size in sizes]
    for first, second in pairwise(etas):
        highs.addConstr(first >= second)
    return list(zip(etas, sizes, strict=True))


def within(highs, expression, limit):
    if isinstance(limit, float):
        highs.addConstr(expression == [-limit, limit])
    else:
        highs.addConstr(expression <= limit)
        highs.addConstr(-expression <= limit)


def big_m(case):
    lengths = np.full((len(case.buses),) * 2, np.inf)
    for c in case.corridors:
        if c.existing:
            lengths[c.i, c.j] = min(lengths[c.i, c.j], c.capacity * abs(c.x))
    paths = floyd_warshall(lengths, directed=False)
    everything = sum(c.capacity * abs(c.x) for c in case.corridors)
    return [min(paths[c.i, c.j], everything) / abs(c.x) for c in case.corridors]


def dc_model(case, binary=False, continuous=False, as_printed=False, flows=False):
    """LDC, (12) to (17), or with `binary` DM, (18) to (23). DM takes (15) for its looser (21), unless `as_printed`.

    With `flows`, an existing circuit's flow is a column of its own.
    """
    highs = solver()
    theta = [highs.addVariable(**FREE) for _ in case.buses]
    outflow = [highs.expr() for _ in case.buses]
    for c, m in zip(case.corridors, big_m(case), strict=True):
        angle_flow = (theta[c.i] - theta[c.j]) * (1 / c.x)
        if c.existing and flows:
            own = highs.addVariable(-c.capacity, c.capacity)
            highs.addConstr(own == angle_flow)
            angle_flow = 1.0 * own
        elif c.existing:
            within(highs, angle_flow, c.capacity)  # (14)
        flow = c.existing * angle_flow if c.existing else highs.expr()
        for eta, most in counts(highs, c, binary, continuous):
            zeta = highs.addVariable(**FREE)
            within(highs, zeta, (c.capacity if as_printed else min(m, c.capacity)) * eta)  # (15), (21)
            within(highs, zeta - most * angle_flow, m * (most - eta))  # (16), (22)
            flow = flow + zeta
        outflow[c.i] += flow
        outflow[c.j] -= flow
    for flow, (least, most) in zip(outflow, case.injection_limits, strict=True):
        highs.addConstr(flow == [least.real, most.real])  # (13)
    return highs


def phi_equalities(corridor, p, q, square):
    """The two expressions that Φ sets to zero, given pairs for the two directions: μ, ν, α or φ, ψ, δ."""
    y = 1 / complex(corridor.r, corridor.x)
    g, b, bs = y.real, y.imag, y.imag + corridor.charging / 2
    return (
        g * (p[0] - p[1]) - b * (q[0] - q[1]) - (g * g + b * bs) * (square[0] - square[1]),
        b * (p[0] + p[1]) + g * (q[0] + q[1]) - (g * b - g * bs) * (square[0] + square[1]),
    )


def ac_model(case, tau2, binary=False, continuous=False):
    """LAC, (40) to (50), or with `binary` LACB, (51) to (60), with τ¹ = 1."""
    highs = solver()
    alpha = [highs.addVariable(bus.v_min**2, bus.v_max**2) for bus in case.buses]  # (44)
    active, reactive = ([highs.expr() for _ in case.buses] for _ in range(2))

    def pair():
        return [highs.addVariable(**FREE) for _ in range(2)]

    def limit(p, q, rating):
        for sign in (1, -1) if tau2 else (0,):
            within(highs, p + sign * tau2 * q if sign else p, rating)

    for c in case.corridors:
        ends = c.i, c.j
        if c.existing:
            mu, nu = pair(), pair()
            highs.addConstrs(row == 0 for row in phi_equalities(c, mu, nu, [alpha[i] for i in ends]))  # (41)
            for k, i in enumerate(ends):
                limit(mu[k], nu[k], c.capacity)  # (47)
                active[i] += c.existing * mu[k]
                reactive[i] += c.existing * nu[k]
        for eta, most in counts(highs, c, binary, continuous):
            phi, psi, delta = pair(), pair(), pair()
            highs.addConstrs(row == 0 for row in phi_equalities(c, phi, psi, delta))  # (41)
            for k, i in enumerate(ends):
                for share, square in ((eta, delta[k]), (most - eta, most * alpha[i] - delta[k])):  # (45), (46)
                    highs.addConstr(square >= case.buses[i].v_min ** 2 * share)
                    highs.addConstr(square <= case.buses[i].v_max ** 2 * share)
                limit(phi[k], psi[k], c.capacity * eta)  # (48)
                if c.existing:
                    limit(most * mu[k] - phi[k], most * nu[k] - psi[k], c.capacity * (most - eta))  # (49)
                active[i] += phi[k]
                reactive[i] += psi[k]
    for p, q, (least, most) in zip(active, reactive, case.injection_limits, strict=True):
        highs.addConstr(p == [least.real, most.real])  # (42)
        highs.addConstr(q == [least.imag, most.imag])  # (43)
    return highs
