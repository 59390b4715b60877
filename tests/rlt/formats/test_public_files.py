"""The public files of every format, against their published sizes and optima."""

import csv

import pytest
from conftest import ROOT
from peer_solvers import scip_model

import rlt
from rlt.formats.read import read_statement
from rlt.model.structure.squares import multiplied_out

TABLE = ROOT.parent / "shared" / "data" / "formats" / "expected.csv"
ROWS = list(csv.DictReader(TABLE.read_text(encoding="utf-8").splitlines())) if TABLE.is_file() else []
SCIP_NODES = 30  # enough to solve most of them; for the rest, SCIP's two bounds must enclose the optimum


def each(wanted):
    chosen = [row for row in ROWS if wanted(row)]
    return pytest.mark.parametrize("row", chosen, ids=[row["file"] for row in chosen])


@each(lambda row: row["expect"] == "refuse")
def test_what_is_not_polynomial_is_refused_by_name(shared_data, row):
    with pytest.raises(rlt.RLTError, match=r"line \d+: .*(indicator|SOS|log).* cannot be part of a polynomial"):
        rlt.read(shared_data / "formats" / row["file"])


@each(lambda row: row["expect"] != "refuse")
def test_sizes(shared_data, row):
    statement = multiplied_out(read_statement(shared_data / "formats" / row["file"]))
    polynomials = [statement.objective, *(constraint.terms for constraint in statement.constraints)]
    found = {
        "sense": statement.sense[:3],
        "variables": len(statement.variables),
        "integers": sum(variable.integer for variable in statement.variables),
        "constraints": len(statement.constraints),
        "degree": max(len(monomial) for terms in polynomials for monomial in terms),
    }
    assert {key: str(value) for key, value in found.items()} == {key: row[key] for key in found}


@each(lambda row: row["expect"] != "refuse" and "SCIP" in row["checked_by"] and "point only" not in row["checked_by"])
def test_scip_agrees_about_the_program_that_was_read(shared_data, tmp_path, row):
    rlt.read(shared_data / "formats" / row["file"]).write(tmp_path / "model.pip")
    model = scip_model(tmp_path / "model.pip")
    model.setParams({"limits/totalnodes": SCIP_NODES, "limits/time": 0.5})
    model.optimize()
    if row["expect"] != "optimal":
        assert model.getStatus() in (row["expect"], "inforunbd")
        return
    low, high = sorted([model.getDualbound(), model.getPrimalbound()])
    slack = 1e-5 * max(1, abs(float(row["optimum"])))
    assert model.getStatus() not in ("infeasible", "unbounded", "inforunbd")
    assert low - slack <= float(row["optimum"]) <= high + slack
