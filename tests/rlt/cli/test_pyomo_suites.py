"""The tests that Pyomo ships for its solver interfaces, but for those of duals, SOS, exp and log."""

import inspect
import logging
import re
import tempfile
import unittest
from importlib import import_module

import pyomo.environ as pyo
import pytest
from peer_solvers import scip_model
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.tests.solvers import test_solvers as shipped
from pyomo.core.kernel.block import IBlock
from pyomo.solvers.tests.models.base import all_models

import_module("rlt.pyomo")
import_module("pyomo.solvers.tests.testcases")

LIKE = re.compile(r"(test_\w+?)_\d+_scip_direct")  # it runs the same tests as a global solver without duals
NOT_POLYNOMIAL = {"test_exp", "test_log", "test_sos"}
CASES = [
    pytest.param(suite, name, id=match[1])
    for suite in (shipped.TestSolvers, shipped.TestLegacySolverInterface)
    for name in dir(suite)
    if (match := LIKE.fullmatch(name)) and match[1] not in NOT_POLYNOMIAL
]
MODELS = [name for name, model in all_models().items() if not model.capabilities & {"sos1", "sos2"}]


def optimum(model):
    return [pyo.value(objective) for objective in model.component_data_objects(pyo.Objective, active=True)]


def by_scip(name):
    """Pyomo's wheel lacks the files with the answers."""
    case = all_models(name)()
    case.generate_model()
    with tempfile.TemporaryDirectory() as folder:
        case.model.write(f"{folder}/m.nl")
        (scip := scip_model(f"{folder}/m.nl")).optimize()
    return [scip.getObjVal()]


def test_pyomos_suites_are_found():
    assert len(CASES) > 30 and len(MODELS) > 40


@pytest.mark.parametrize(("suite", "name"), CASES)
def test_the_new_interface(suite, name):
    test, arguments = (inspect.getclosurevars(getattr(suite, name)).nonlocals[key] for key in ("func", "p"))
    test(suite(), "rlt", type(SolverFactory("rlt")), *arguments.args[2:])


@pytest.mark.parametrize("load", [True, False])
@pytest.mark.parametrize("name", MODELS)
def test_the_classic_interface(name, load, caplog):
    caplog.set_level(logging.ERROR)
    case = all_models(name)()
    case.generate_model()
    case.warmstart_model()
    solver, results = case.solve("rlt", "python", {}, {"gap": 1e-9}, False, load)
    if case.solve_should_fail:
        assert not pyo.check_optimal_termination(results)
        return
    if not load:  # as in Pyomo's own runs: loading takes the symbols out of the results
        case.post_solve_test_validation(unittest.TestCase(), results)
    if not load and isinstance(case.model, IBlock):
        case.model.load_solution(results.solution(0))
    elif not load:
        case.model.solutions.load_from(results, default_variable_value=solver.default_variable_value())
    assert optimum(case.model) == pytest.approx(by_scip(name), abs=1e-4)
