"""Which branches of a distribution feeder to open, so that it is radial and loses the least power, in kW.

    rlt relax examples/feeder.py --cuts
    rlt solve examples/feeder.py --gap 0.01

The 33-bus feeder and the branch flow equations are from Baran and Wu, IEEE Trans. Power Delivery 4(2), 1989, with the
figures as MATPOWER's case33bw has them. Units are MW, Mvar, and per unit on 1 MVA.
"""

import sympy as sp

import rlt

KILOVOLTS = 12.66
V_MIN, V_MAX = 0.9, 1.0  # the substation, bus 1, holds V_MAX
P_MAX, Q_MAX = 5, 4  # of any branch

# fmt: off
LOADS = [  # kW and kvar at buses 1, 2, ...
    (0, 0), (100, 60), (90, 40), (120, 80), (60, 30), (60, 20), (200, 100), (200, 100), (60, 20),
    (60, 20), (45, 30), (60, 35), (60, 35), (120, 80), (60, 10), (60, 20), (60, 20), (90, 40),
    (90, 40), (90, 40), (90, 40), (90, 40), (90, 50), (420, 200), (420, 200), (60, 25), (60, 25),
    (60, 20), (120, 70), (200, 600), (150, 70), (210, 100), (60, 40),
]
BRANCHES = [  # from, to, and r and x in ohms; the last five are open as built
    (1, 2, 0.0922, 0.047), (2, 3, 0.493, 0.2511), (3, 4, 0.366, 0.1864), (4, 5, 0.3811, 0.1941),
    (5, 6, 0.819, 0.707), (6, 7, 0.1872, 0.6188), (7, 8, 0.7114, 0.2351), (8, 9, 1.03, 0.74),
    (9, 10, 1.044, 0.74), (10, 11, 0.1966, 0.065), (11, 12, 0.3744, 0.1238), (12, 13, 1.468, 1.155),
    (13, 14, 0.5416, 0.7129), (14, 15, 0.591, 0.526), (15, 16, 0.7463, 0.545), (16, 17, 1.289, 1.721),
    (17, 18, 0.732, 0.574), (2, 19, 0.164, 0.1565), (19, 20, 1.5042, 1.3554), (20, 21, 0.4095, 0.4784),
    (21, 22, 0.7089, 0.9373), (3, 23, 0.4512, 0.3083), (23, 24, 0.898, 0.7091), (24, 25, 0.896, 0.7011),
    (6, 26, 0.203, 0.1034), (26, 27, 0.2842, 0.1447), (27, 28, 1.059, 0.9337), (28, 29, 0.8042, 0.7006),
    (29, 30, 0.5075, 0.2585), (30, 31, 0.9744, 0.963), (31, 32, 0.3105, 0.3619), (32, 33, 0.341, 0.5302),
    (21, 8, 2, 2), (9, 15, 2, 2), (12, 22, 2, 2), (18, 33, 0.5, 0.5),
    (25, 29, 0.5, 0.5),
]
# fmt: on


def reconfiguration(loads, branches):
    """Every bus but the first has load, and is fed through exactly one branch, in either direction."""
    buses = range(1, len(loads) + 1)
    u = {bus: sp.Symbol(f"u[{bus}]") for bus in buses}  # squared voltage
    bounds = {u[bus]: (V_MAX**2 if bus == 1 else V_MIN**2, V_MAX**2) for bus in buses}
    feeds, active, reactive = ({bus: [] for bus in buses} for _ in range(3))
    constraints, losses = {}, []

    for first, second, *ohms in branches:
        r, x = (part / KILOVOLTS**2 for part in ohms)
        directions = []
        for i, j in [(i, j) for i, j in [(first, second), (second, first)] if j != 1]:
            closed = sp.Symbol(f"closed[{i}>{j}]", integer=True)
            p, q, current = sp.symbols(f"p[{i}>{j}] q[{i}>{j}] l[{i}>{j}]")  # as they leave i; the current is squared
            bounds |= {closed: (0, 1), p: (0, P_MAX), q: (0, Q_MAX), current: (0, (P_MAX**2 + Q_MAX**2) / V_MIN**2)}
            drop = 2 * (r * p + x * q) - (r**2 + x**2) * current
            constraints |= {
                f"active load {i}>{j}": p >= loads[j - 1][0] / 1000 * closed,  # it carries at least the bus it feeds
                f"reactive load {i}>{j}": q >= loads[j - 1][1] / 1000 * closed,
                f"active limit {i}>{j}": p <= P_MAX * closed,
                f"reactive limit {i}>{j}": q <= Q_MAX * closed,
                f"current {i}>{j}": sp.Eq(u[i] * current, p**2 + q**2, evaluate=False),
                f"voltage drop {i}>{j}": sp.Eq(closed * (u[i] - u[j]), drop, evaluate=False),
            }
            active[i].append(-p)
            reactive[i].append(-q)
            active[j].append(p - r * current)
            reactive[j].append(q - x * current)
            feeds[j].append(closed)
            directions.append(closed)
            losses.append(1000 * r * current)
        constraints[f"one direction {first}-{second}"] = sum(directions) <= 1

    for bus, (kw, kvar) in zip(buses[1:], loads[1:], strict=True):
        constraints[f"one feed {bus}"] = sp.Eq(sum(feeds[bus]), 1)
        constraints[f"active power {bus}"] = sp.Eq(sum(active[bus]), kw / 1000)
        constraints[f"reactive power {bus}"] = sp.Eq(sum(reactive[bus]), kvar / 1000)

    return rlt.Program(minimize=sum(losses), subject_to=constraints, bounds=bounds, name="feeder reconfiguration")


program = reconfiguration(LOADS, BRANCHES)
