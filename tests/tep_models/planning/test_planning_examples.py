"""The example models, against PYPOWER and plain power flows."""

import csv
import runpy
import warnings
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from conftest import ROOT
from independent_flow import pypower

import rlt
from tep_models.cases.matpower.columns import COLUMNS
from tep_models.cases.matpower.matlab import read_fields

EXAMPLES = ROOT / "examples"


@pytest.fixture(scope="module")
def feeder():
    return runpy.run_path(str(EXAMPLES / "feeder.py"))


def radial_losses(loads, closed, kilovolts):
    """In kW, by a backward and forward sweep of complex currents."""
    tree = nx.Graph((i, j, {"z": complex(r, x) / kilovolts**2}) for i, j, r, x in closed)
    if len(tree) < len(loads) or not nx.is_tree(tree):
        return np.inf
    edges, voltage = list(nx.bfs_edges(tree, 1)), dict.fromkeys(tree, 1 + 0j)
    for _ in range(30):
        current = {bus: (complex(*loads[bus - 1]) / 1000 / voltage[bus]).conjugate() for bus in tree}
        for i, j in reversed(edges):
            current[i] += current[j]
        for i, j in edges:
            voltage[j] = voltage[i] - tree[i][j]["z"] * current[j]
    return 1000 * sum(tree[i][j]["z"].real * abs(current[j]) ** 2 for i, j in edges)


@pytest.mark.parametrize(("name", "optimum"), [("nldcs.py", 200), ("nldcs.py:binary", 200), ("nlacs.py", 160)])
def test_planning_examples(name, optimum):
    relaxation = rlt.relax(rlt.read(f"{EXAMPLES}/{name}"), order=2, products="support")
    assert relaxation.solve().value == pytest.approx(optimum)


def test_optimal_power_flow_agrees_with_pypower():
    fields = read_fields(EXAMPLES / "optimal_power_flow.m", {"baseMVA", *COLUMNS})
    tables = {n: np.array([row for _, row in fields[n].lines], float) for n in ("bus", "gen", "branch", "gencost")}
    tables["gen"] = np.pad(tables["gen"], ((0, 0), (0, 11)))
    with warnings.catch_warnings(action="ignore"):
        theirs = pypower.runopf({"version": "2", "baseMVA": 100.0, **tables}, pypower.ppoption(VERBOSE=0, OUT_ALL=0))
    ours = rlt.solve(rlt.read(EXAMPLES / "optimal_power_flow.py"))
    assert theirs["success"] and ours.objective == pytest.approx(theirs["f"], rel=1e-5)


@pytest.mark.parametrize("name", ["pglib_opf_case3_lmbd", "pglib_opf_case14_ieee"])
def test_pglib_bounds_and_optima(shared_data, name):
    folder = shared_data / "grids" / "matpower"
    rows = csv.DictReader((folder / "opf_reference.csv").read_text(encoding="utf-8").splitlines())
    published, gap = next((float(r["ac_objective"]), float(r["soc_gap_percent"])) for r in rows if r["case"] == name)
    program = runpy.run_path(str(EXAMPLES / "optimal_power_flow.py"))["from_matpower"](folder / f"{name}.m")
    assert -0.01 <= 100 * (1 - rlt.relax(program).tighten().solve().bound / published) <= gap + 0.1
    assert rlt.solve(program).objective == pytest.approx(published, rel=1e-4)


def test_the_feeders_figures_give_the_published_losses(feeder):
    def losses(opened):
        closed = [branch for number, branch in enumerate(feeder["BRANCHES"], start=1) if number not in opened]
        return radial_losses(feeder["LOADS"], closed, feeder["KILOVOLTS"])

    assert (losses({33, 34, 35, 36, 37}), losses({7, 9, 14, 32, 37})) == pytest.approx((202.68, 139.55), abs=0.005)


def test_reconfiguration_finds_the_best_of_all_trees(feeder):
    loads = [(0, 0), (900, 400), (300, 300), (1200, 500), (500, 100)]
    branches = [(1, 2, 1, 0.8), (2, 3, 2, 1), (3, 4, 1, 1.5), (4, 5, 0.7, 0.6), (5, 1, 3, 2), (2, 4, 2.5, 2)]
    best = min(radial_losses(loads, closed, feeder["KILOVOLTS"]) for closed in combinations(branches, 4))
    found = rlt.solve(feeder["reconfiguration"](loads, branches))
    assert found.bound - 1e-6 <= best == pytest.approx(found.objective, rel=1e-4)
