"""Proving with the engine that a plan has no operating point: its statement, with the plan built, is infeasible."""

from dataclasses import replace

import rlt
from tep_models.cases.case import Built, Case
from tep_models.operation.clock import Clock
from tep_models.statements.angles import widest_angle
from tep_models.statements.circuits import circuits
from tep_models.statements.flow_limit import FlowLimit
from tep_models.statements.nlacs import ac_constraints, voltages
from tep_models.statements.nldcs import angles, dc_constraints


def refuted_under_dc(case: Case, built: Built) -> bool:
    """With the plan built, NLDCS is a linear program."""
    grid = _as_built(case, built)
    widest = widest_angle(grid)  # bounds on the angles spare the proof its exact arithmetic
    bounds = dict.fromkeys(angles(grid), (-widest, widest))
    program = rlt.Program(subject_to=dc_constraints(grid, circuits(grid, None)), bounds=bounds)
    return rlt.relax(program, order=1, products="support").solve().status == "infeasible"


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
