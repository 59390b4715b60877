"""Finding one of PuLP's solvers, and running it once."""

import inspect
import math
import tempfile
import time
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pulp

from rlt.errors import RLTError
from rlt.formats.common.linear_model import LinearModel
from rlt.model.milp import Milp
from rlt.solvers.claim import Claim, Status
from rlt.solvers.pulp import verdicts as pulp_verdicts
from rlt.solvers.pulp.problem import problem_of

CUSTOMARY_GAP = 1e-4  # where a solver stops if PuLP has no way to tell it otherwise
# By default CBC passes over solutions that are better by under 1e-5, and its preprocessing can crash on free columns.
_CBC_OPTIONS = ("increment 1e-9", "preprocess off")
_FAMILIES = {"PULP_CBC_CMD": "cbc", "COIN_CMD": "cbc", "PYGLPK": "glpk"}
_INTEGERS_ONLY = ("CPSAT", "CHOCO_CMD")  # these round or refuse continuous columns, so their optimum bounds nothing


@dataclass(frozen=True)
class Installed:
    name: str  # PuLP's
    kind: Any  # PuLP's class
    options: dict[str, Any] = field(default_factory=dict)


def find_solver(wanted: str) -> Installed:
    """The solver with this short name (cbc, scip, glpk, ...) or PuLP name, in any letter case."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # PuLP makes one of each solver, the deprecated ones too
        names = sorted(set(pulp.listSolvers()) - set(_INTEGERS_ONLY), key=lambda name: ("_CMD" in name, name))
        for name in names:
            if str(wanted).lower() in (name.lower(), _family(name)) and (solver := _installed(name)):
                return solver
        available = sorted({"highs", *(_family(name) for name in names if _installed(name))})
    raise RLTError(
        f'the solver "{wanted}" is not available. Choose from {", ".join(available)}, or install another that PuLP '
        'supports: pip install pyscipopt, or "pulp[cbc]".'
    )


def _family(name: str) -> str:
    return _FAMILIES.get(name, name.partition("_")[0].lower())


def _installed(name: str) -> Installed | None:
    try:
        solver = pulp.getSolver(name, msg=False)
        if not solver.available():
            return None
    except pulp.PulpError:
        return None
    if name == "PULP_CBC_CMD":  # deprecated, but the program that it bundles is not
        return Installed("COIN_CMD", pulp.COIN_CMD, {"path": solver.path})
    return Installed(name, type(solver))


def run(milp: Milp, solver: Installed, time_limit: float, gap: float) -> Claim | None:
    """What one run proves, or None if it ends without a verdict."""
    (rows, columns), deadline = milp.A.shape, time.monotonic() + time_limit
    named = LinearModel.of(milp, [f"y{j}" for j in range(columns)], [f"r{i}" for i in range(rows)])
    model = named.split().with_constant_column()  # so that a relative gap is measured on the whole objective
    problem, variables, constraints = problem_of(model, "relaxation")
    seconds = None if deadline == math.inf else deadline - time.monotonic()
    if seconds is not None and seconds <= 0:
        return Claim(Status.TIME_LIMIT, -np.inf)
    verdict = _verdict(problem, solver, seconds, gap, bool(milp.integrality.any()))
    if verdict.status is None:
        return None
    y = duals = None
    if verdict.has_point:  # a solver leaves out a column that is in no row and costs nothing
        y = np.array([variable.varValue for variable in variables[:columns]], dtype=float)
        y = np.where(np.isnan(y), np.clip(0, milp.col_lower, milp.col_upper), y)
    prices = [constraint.pi for constraint in constraints]
    if verdict.status == Status.OPTIMAL and not milp.integrality.any() and None not in prices:
        duals = np.bincount(model.origins + 1, np.array(prices, dtype=float), minlength=rows + 1)[1:]
    return Claim(verdict.status, verdict.bound, y, duals)


def _verdict(
    problem: pulp.LpProblem, solver: Installed, seconds: float | None, gap: float, integers: bool
) -> pulp_verdicts.Verdict:
    options = {"msg": False, **solver.options}
    if seconds is not None:
        options["timeLimit"] = math.ceil(seconds) if solver.name == "GLPK_CMD" else seconds
        if solver.name == "PYGLPK":  # it ignores timeLimit
            options["tm_lim"] = min(math.ceil(1000 * seconds) + 1, 2**31 - 1)
    with tempfile.TemporaryDirectory() as folder:
        log, slack = Path(folder, "log"), 0.0
        if solver.name == "COIN_CMD":
            options |= {"gapRel": gap, "logPath": str(log), "options": list(_CBC_OPTIONS)}
        elif "gapRel" in inspect.signature(solver.kind).parameters:  # without its bound, only a gap of 0 proves one
            options["gapRel"] = gap if solver.name in pulp_verdicts.IN_PROCESS else 0
        elif integers and _family(solver.name) != "glpk":
            slack = CUSTOMARY_GAP
        start = time.monotonic()
        try:
            engine = solver.kind(**options)
            engine.tmpDir = folder
            answer = problem.solve(engine)
        except (pulp.PulpError, OSError) as error:
            raise RLTError(f"the solver {_family(solver.name)} failed: {error}. Try the default, highs.") from None
        late = seconds is not None and time.monotonic() - start >= options["timeLimit"]
        if solver.name in pulp_verdicts.IN_PROCESS:
            return pulp_verdicts.IN_PROCESS[solver.name](problem.solverModel, integers)
        if solver.name == "COIN_CMD":
            return pulp_verdicts.of_cbc(problem, answer, late, log.read_text(errors="replace"), gap, seconds)
        return pulp_verdicts.of_pulp(problem, answer, late, slack)
