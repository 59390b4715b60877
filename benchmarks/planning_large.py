"""Grids of 118 to 1,354 buses: DC optima beside a typed big-M MILP, an AC plan, and secure plans.

python -m benchmarks.planning_large dc [NAME ...] | ac | preventive | corrective
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

from tep_models import check, load_case, plan
from tep_models.cases.case import Case

sys.path.insert(0, str(Path(__file__).parent.parent / "tests" / "support"))
import hand_typed

GRIDS = Path(__file__).resolve().parents[2] / "shared" / "data" / "grids"
DC_LIMIT, AC_LIMIT, SECURE_LIMIT = 150.0, 60.0, 300.0  # seconds
GROWTH = 2  # of the AC case


def figures(result) -> str:
    gap = "none" if result.gap is None else f"{result.gap:.1%}"
    return f"{result.status}, cost {result.cost}, bound {result.bound}, gap {gap}, {result.seconds:.1f} s"


def dc(*names: str) -> None:
    """Each time includes stating the model. The typed one is DM with flow columns, on one thread of HiGHS."""
    plan(load_case("garver6"), physics="dc")  # imports are not part of any figure
    for name in names or ("ieee118", "ieee300", "pegase1354"):
        case = load_case(GRIDS / "large" / name, dispatch="free")
        ours, started = plan(case, physics="dc", time_limit=DC_LIMIT), time.monotonic()
        typed = hand_typed.dc_model(case, binary=True, flows=True)
        typed.setOptionValue("threads", 1)
        typed.setOptionValue("time_limit", DC_LIMIT)
        typed.run()
        theirs = f"cost {typed.getObjectiveValue():.1f}, bound {typed.getInfo().mip_dual_bound:.1f}"
        print(f"{name}: {figures(ours)}; typed: {theirs}, {time.monotonic() - started:.1f} s", flush=True)


def doubled_grid() -> Case:
    """PGLib's 118 buses with twice the loads, units and shunts. With each circuit doubled, its voltages still serve."""
    case = load_case(GRIDS / "matpower" / "pglib_opf_case118_ieee.m", max_new=2)
    buses = [replace(bus, load=GROWTH * bus.load, shunt=GROWTH * bus.shunt) for bus in case.buses]
    limits = "p_min", "p_max", "q_min", "q_max"
    units = [replace(unit, **{name: GROWTH * getattr(unit, name) for name in limits}) for unit in case.generators]
    return replace(case, buses=tuple(buses), generators=tuple(units))


def ac() -> None:
    case = doubled_grid()
    alike = [replace(corridor, max_new=0, cost=0) for corridor in case.corridors]
    known = check(
        case,
        {
            label: alike.count(one)
            for label, c, one in zip(case.labels, case.corridors, alike, strict=True)
            if c.max_new
        },
    )
    print(f"doubling every circuit costs {known.cost}, and works: {known.feasible}", flush=True)
    print(figures(plan(case, physics="ac", time_limit=AC_LIMIT)))


def secure(security: str) -> None:
    case = load_case(GRIDS / "large" / "ieee118", dispatch="free")
    print(figures(plan(case, physics="dc", security=security, time_limit=SECURE_LIMIT)))


if __name__ == "__main__":
    job, *more = sys.argv[1:] or ["dc"]
    {"dc": dc, "ac": ac}[job](*more) if job in ("dc", "ac") else secure(job)
