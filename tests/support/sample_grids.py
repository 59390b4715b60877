"""Small grids for the planning tests."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from tep_models.cases.case import Bus, Case, Corridor, Generator
from tep_models.cases.study import PLAIN
from tep_models.operation.clock import Clock
from tep_models.operation.nearest import BALANCE
from tep_models.operation.period import Period
from tep_models.statements.power_flow import in_service

BUSES = """bus,pd_mw,qd_mvar,pg_fixed_mw,pg_max_mw,qg_min_mvar,qg_max_mvar
Zürich,0,0,170.5,300,-100,100
Saint-Gall,120.5,20,0,0,0,0
7,50,10,0,0,0,0
"""
CORRIDORS = """from,to,existing,max_new,r_pu,x_pu,b_shunt_pu,capacity_mw,cost
Zürich,Saint-Gall,1,2,0.01,0.1,0.02,100,1250
Saint-Gall,7,0,2,0.02,0.2,0,60,12.5
7,Zürich,0,2,0.015,0.15,0,100,30
"""

# Every kind of equipment: gaps in the bus numbers, shunts, a tap, a phase shift, no rating, angle limits, a DC line.
MATPOWER = """function mpc = sample
mpc.version = '2';
mpc.baseMVA = 50;
mpc.bus = [
  10 3   0  0 0  0 1 1 0 230 1 1.1 0.9;
  20 1  90 20 2  8 1 1 0 230 1 1.1 0.9;  % a shunt
  35 2  60 15 0  0 1 1 0 230 1 1.1 0.9;
  40 1  70 10 0 -3 1 1 0 230 1 1.1 0.9;
  99 4 500  0 0  0 1 1 0 230 1 1.1 0.9;
];
mpc.gen = [
  10 182 0 150 -150 1 100 1 300 10;
  35  40 0  40  -40 1 100 1  40  0;
  40   0 0 900 -900 1 100 0 900  0;
];
mpc.gencost = [
  2 0 0 3 0.01 20 5;
  2 0 0 3 0.02 10 0;
  2 0 0 3 0    1  0;
];
mpc.branch = [
  10 20 0.005 0.05 0.04 100 0 0 0    0 1 -360 360;
  20 35 0.002 0.06 0      0 0 0 1.03 2 1  -30  30;
  10 40 0.005 0.05 0    900 0 0 0    0 0 -360 360;
  10 99 0.005 0.05 0    900 0 0 0    0 1 -360 360;
];
%column_names% f_bus t_bus br_r br_x br_b rate_a rate_b rate_c tap shift br_status angmin angmax construction_cost
mpc.ne_branch = [
  20 10 0.005 0.05 0.04 100 0 0 0     0 1 -360 360 7;
  35 40 0.004 0.04 0.02  80 0 0 0.98 -1 1  -30  30 4;
  10 40 0.01  0.1  0      0 0 0 0     0 1   -2   2 3;
  10 40 0.01  0.1  0     90 0 0 0     0 1  -30  30 20;
];
mpc.dcline = [
  10 35 1 0 0 0 0 1 1 5 15 -5 5 -5 5 0.5 0.02;
];
"""


def write_folder(folder, buses=BUSES, corridors=CORRIDORS, encoding="utf-8"):
    folder.mkdir(exist_ok=True)
    (folder / "buses.csv").write_bytes(buses.encode(encoding))
    (folder / "corridors.csv").write_bytes(corridors.encode(encoding))
    return folder


def write_matpower(folder, text=MATPOWER):
    path = folder / "sample.m"
    path.write_text(text, encoding="utf-8")
    return path


def random_grid(seed, buses=5, corridors=7, max_new=2):
    """A connected set of corridors, about half of them with a circuit, and loads that need more."""
    rng = np.random.default_rng(seed)
    pairs = [(int(rng.integers(j)), j) for j in range(1, buses)]
    others = [pair for pair in combinations(range(buses), 2) if pair not in pairs]
    pairs += [others[k] for k in rng.permutation(len(others))[: corridors - len(pairs)]]
    loads = rng.uniform(0.3, 0.9, buses) * (np.arange(buses) > 0)

    def corridor(i, j):
        x = rng.uniform(0.05, 0.3)
        figures = x / rng.uniform(5, 15), x, rng.uniform(0, 0.05), rng.uniform(0.6, 1.4), float(rng.integers(10, 60))
        return Corridor(i, j, int(rng.random() < 0.5), max_new, *figures)

    return Case(
        f"random{seed}",
        tuple(Bus(i + 1, complex(load, load / 5), 0.95, 1.05) for i, load in enumerate(loads.tolist())),
        (Generator(0, 0, float(loads.sum()), -1, 2), Generator(buses - 1, 0, float(loads.sum()) / 3, -0.5, 0.5)),
        tuple(corridor(*pair) for pair in pairs),
        {},
    )


def operator_of(case, physics):
    """A function from a plan to its operation, and one to its sum of squares."""
    period = Period(case, PLAIN, physics, BALANCE)

    def squares(built):
        return period.operator.refuting_squares(in_service(case, period.counts(built)), Clock())

    return (lambda built: period.operate(built, None, Clock())), squares


def with_corridors(case, corridors):
    return replace(case, corridors=tuple(corridors))
