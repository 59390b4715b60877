"""Other solvers' readings of a file."""

import subprocess

import highspy
import pytest

from rlt import RLTError
from rlt.solvers.pulp.runs import find_solver


def highs_model(path):
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("mip_rel_gap", 0)
    assert model.readModel(str(path)) != highspy.HighsStatus.kError
    return model


def scip_model(path):
    model = pytest.importorskip("pyscipopt").Model()
    model.hideOutput()
    model.readProblem(str(path))
    return model


def by_highs(path, sense):
    """The optimum, None if there is no point, and the columns' names."""
    model = highs_model(path)
    model.run()
    feasible = model.getModelStatus() != highspy.HighsModelStatus.kInfeasible
    return model.getObjectiveValue() if feasible else None, list(model.getLp().col_names_)


def by_scip(path, sense):
    model = scip_model(path)
    names = [variable.name for variable in sorted(model.getVars(), key=lambda variable: variable.getIndex())]
    model.optimize()
    return None if model.getStatus() == "infeasible" else model.getObjVal(), names


def by_cbc(path, sense):
    found = require("cbc")
    solution = path.with_suffix(".solution")
    solution.unlink(missing_ok=True)  # some versions append
    direction = ["-max"] if sense == "maximize" and path.suffix == ".mps" else []
    options = ["-preprocess", "off", "-solve", "-printing", "all", "-solution", solution]
    command = [found.kind(**found.options).path, path, *direction, *options]
    subprocess.run(command, check=True, capture_output=True, stdin=subprocess.DEVNULL)
    status, *lines = solution.read_text(encoding="utf-8").splitlines()
    fields = [line.removeprefix("**").split() for line in lines]
    first_column = max(at for at, field in enumerate(fields) if field[0] == "0")
    value = None if "nfeasible" in status else float(status.split()[-1])
    return value, [field[1] for field in fields[first_column:]]


def require(solver):
    try:
        return find_solver(solver)
    except RLTError:
        pytest.skip(f"{solver} is not installed")
