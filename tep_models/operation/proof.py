"""Proving that a plan has no operating point: its own statement, with the plan built, has an infeasible relaxation."""

from dataclasses import replace

import rlt
from tep_models.case import Built, Case, Physics
from tep_models.circuits import circuits
from tep_models.clock import Clock
from tep_models.flow_limit import FlowLimit
from tep_models.nlacs import ac_constraints, nlacs, voltages
from tep_models.nldcs import nldcs


def refuted_by_relaxation(case: Case, built: Built, physics: Physics, clock: Clock) -> bool:
    """Under DC physics this decides the question. Under AC physics it tries the cone relaxation."""
    if physics == "dc":
        return rlt.relax(nldcs(_as_built(case, built)), order=1, products="support").solve().status == "infeasible"
    if clock.expired:
        return False
    relaxation = rlt.relax(nlacs(_as_built(case, built), cone=True), order=2, products="support")
    return relaxation.tighten(time_limit=clock.left).solve(time_limit=clock.left).status == "infeasible"


def refuted_by_search(case: Case, built: Built, clock: Clock) -> bool:
    """Branch and bound on the voltages, with the first bus as the reference of angles."""
    if clock.expired:
        return False
    w, x = voltages(case)
    bounds = {v: (-bus.v_max, bus.v_max) for i, bus in enumerate(case.buses) for v in (w[i], x[i])}
    bounds |= {w[0]: (case.buses[0].v_min, case.buses[0].v_max), x[0]: (0, 0)}
    grid = _as_built(case, built)
    constraints = ac_constraints(grid, circuits(grid, None), FlowLimit(circle=True))
    status = rlt.solve(rlt.Program(minimize=0, subject_to=constraints, bounds=bounds), time_limit=clock.left).status
    if status == "interrupted":
        raise KeyboardInterrupt
    return status == "infeasible"


def _as_built(case: Case, built: Built) -> Case:
    corridors = (replace(c, existing=c.existing + n, max_new=0) for c, n in zip(case.corridors, built, strict=True))
    return replace(case, corridors=tuple(corridors))
