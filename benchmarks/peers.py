"""Each solver on one file, with one thread. Reading is not timed."""

import math
import os
import time
from functools import reduce
from operator import mul
from pathlib import Path
from typing import Any

GAP = 1e-4

Run = tuple[bool, float, float, float]  # whether it claims the optimum, seconds, objective, bound


def run_rlt(path: Path, limit: float) -> Run:
    import rlt

    program, solve = rlt.read(path), rlt.solve
    start = time.perf_counter()
    solution = solve(program, GAP, limit)
    objective = math.nan if solution.objective is None else solution.objective
    return solution.status == "optimal", time.perf_counter() - start, objective, solution.bound


def run_scip(path: Path, limit: float) -> Run:
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.setParams({"limits/time": limit, "limits/gap": GAP})
    start = time.perf_counter()
    model.optimize()
    objective = model.getObjVal() if model.getNSols() else math.nan
    return model.getStatus() in ("optimal", "gaplimit"), time.perf_counter() - start, objective, model.getDualbound()


def run_discopt(path: Path, limit: float) -> Run:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # it logs a great deal
    import discopt.modeling as dm

    from rlt.formats.read import read_statement

    statement, model = read_statement(path), dm.Model("instance")
    variables = []
    for k, variable in enumerate(statement.variables):
        lower, upper = variable.lower, variable.upper
        sides = {"lb": -9.999e19 if lower is None else float(lower), "ub": 9.999e19 if upper is None else float(upper)}
        binary = variable.integer and (lower, upper) == (0, 1)
        variables.append(
            model.binary(f"x{k}")
            if binary
            else (model.integer if variable.integer else model.continuous)(f"x{k}", **sides)
        )

    def expression(terms: dict) -> Any:
        powers = (
            [variables[v] ** m.count(v) if m.count(v) > 1 else variables[v] for v in sorted(set(m))] for m in terms
        )
        parts = [reduce(mul, factors, float(value)) for factors, value in zip(powers, terms.values(), strict=True)]
        return dm.sum([*parts, 0 * variables[0]] if not any(terms) else parts)

    getattr(model, statement.sense)(expression(statement.objective))
    for row in statement.constraints:
        body, lower, upper = expression(row.terms), row.lower, row.upper
        if lower is not None:
            model.subject_to(body == float(lower) if lower == upper else body >= float(lower))
        if upper is not None and lower != upper:
            model.subject_to(body <= float(upper))
    start = time.perf_counter()
    result = model.solve(time_limit=limit, gap_tolerance=GAP)
    objective, bound = (math.nan if value is None else float(value) for value in (result.objective, result.bound))
    return result.status == "optimal", time.perf_counter() - start, objective, bound


SOLVERS = {"rlt": run_rlt, "SCIP": run_scip, "discopt": run_discopt}
