"""The checker accepts sound proofs, and rejects each way of cheating."""

import ast
import json
import random
from fractions import Fraction
from pathlib import Path

import pytest
from certified import MIXED, STORED, proved, read, run_verify, verdict_on_document

import rlt
from rlt.api.program import stated_of
from rlt.certificate.check import checker
from rlt.certificate.check.model import model_of
from rlt.certificate.prove import writing

OPTIMUM = Fraction("7.5025")  # of mixed.pip, at x = 2.05, n = 2, b = 1, y = 0.05


@pytest.fixture(scope="module")
def mixed():
    return rlt.read(MIXED)


@pytest.fixture
def stored():
    return json.loads(STORED.read_text())


def rejection(program, document, folder):
    verdict = verdict_on_document(program, document, folder)
    assert not verdict["valid"] and verdict["bound"] is None
    return verdict["message"]


def test_the_stored_certificate_of_version_1_verifies():
    result = run_verify(MIXED, STORED, "--json")
    assert result.exit_code == 0
    assert json.loads(result.stdout).items() >= {"valid": True, "bound": 7.503242064591, "leaves": 24}.items()
    assert "the objective is at most 7.503242064591" in run_verify(MIXED, STORED).stdout


@pytest.mark.parametrize("bound", ["7.50324206459", 7.4, "infeasible"])
def test_a_stronger_bound_is_rejected(bound, stored, tmp_path):
    (tmp_path / "c.json").write_text(json.dumps(stored | {"bound": bound}))
    result = run_verify(MIXED, tmp_path / "c.json", "--json")
    assert result.exit_code == 1
    assert json.loads(result.stdout).items() >= {"valid": False, "bound": None}.items()
    assert "does not prove" in run_verify(MIXED, tmp_path / "c.json").stdout


def test_a_negative_multiplier_is_rejected(mixed, stored, tmp_path):
    stored["nodes"][3]["proof"]["products"].append(["-1e-30", 2])
    assert "node 3: product 7 has a negative multiplier" in rejection(mixed, stored, tmp_path)


def test_any_missing_node_is_rejected(mixed, stored, tmp_path):
    nodes = stored["nodes"]
    for place in range(len(nodes)):
        assert rejection(mixed, stored | {"nodes": nodes[:place] + nodes[place + 1 :]}, tmp_path)
    assert "a leaf is missing" in rejection(mixed, stored | {"nodes": nodes[:-1]}, tmp_path)
    assert "a leaf is missing" in rejection(mixed, stored | {"nodes": []}, tmp_path)
    assert "left over" in rejection(mixed, stored | {"nodes": [*nodes, {}]}, tmp_path)


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("3.5 b", "3.6 b", "objective"),
        ("<= 7.5", "<= 9.5", "budget"),
        ("x <= 4", "x <= 40", "'x'"),
        ("General\n n\n", "", "'n'"),
        ("Maximize", "Minimize", "maximize"),
    ],
)
def test_a_different_model_is_rejected_even_if_the_certificate_states_it(old, new, named, stored, tmp_path):
    other = read(tmp_path, MIXED.read_text().replace(old, new))
    message = rejection(other, stored, tmp_path)
    assert "different model" in message and named in message
    if named != "'x'":  # the constraints keep x small whatever its bound
        assert "node" in rejection(other, stored | {"model": stated(other, tmp_path)}, tmp_path)


def test_the_order_of_the_model_does_not_matter(stored, tmp_path):
    lines = MIXED.read_text().splitlines()
    lines[1], lines[3:7] = " obj: 0.1 y + 3.5 b + n x + 2 b x - x^2", reversed(lines[3:7])
    assert proved(verdict_on_document(read(tmp_path, "\n".join(lines)), stored, tmp_path)) >= OPTIMUM


def stated(program, folder):
    writing.write(folder / "stated.json", model_of(stated_of(program).statement), 0, [])
    return json.loads((folder / "stated.json").read_text())["model"]


def proof(*products, target="objective", frame=()):
    factors = [factor for _, *some in products for factor in some]
    numbered = [[multiplier, *map(factors.index, some)] for multiplier, *some in products]
    return {"proof": {"target": target, "frame": list(frame), "factors": factors, "products": numbered}}


def split(variable, at):
    return {"split": {"variable": variable, "at": at}}


def row(side):
    return f"Subject to\n c: x + y >= {side}\nBounds\n x <= 1\n y <= 1"


UNIT, WHOLE = "Bounds\n 0 <= x <= 1", "\nGeneral\n x"
ROW, LOW = row(1), row(0.1)
SCALED, REFUTED = proof(["0.3", ["above", 0]]), proof(["1", ["above", 0]], target="zero")
BOTH = proof(["1", ["lower", 0, "0"], ["upper", 0, "1"]])
CASES = {  # what is minimised, the rest of the model, the bound, the nodes, and whether they prove it
    "x² is x for a binary": ("x^2 - x", UNIT + WHOLE, "0", [proof()], True),
    "but not for a continuous variable": ("x^2 - x", UNIT, "0", [proof()], False),
    "nor for a wider integer": ("x - x^2", "Bounds\n x <= 2" + WHOLE, "0", [proof()], False),
    "nor for a negative one": ("x - x^2", "Bounds\n -1 <= x <= 1" + WHOLE, "0", [proof()], False),
    "nor for a scaled binary": ("- x^2", UNIT + WHOLE, "-0.5", [proof(frame=[[0, "0", "0.5"]])], False),
    "a product of bounds": ("x - x^2", UNIT, "0", [BOTH], True),
    "a bound that the box lacks": ("x - x^2", "Bounds\n x <= 1.01", "0", [BOTH], False),
    "a negative scale turns bounds": ("x", UNIT, "1", [proof(["1", ["upper", 0, "-1"]], frame=[[0, 0, -1]])], False),
    "an integer has nothing between": (
        "x^2 - 3 x",
        "Bounds\n 1 <= x <= 2" + WHOLE,
        "-2",
        [proof() | split(0, 1), {}, {}],
        True,
    ),
    "a continuous variable has": ("x^2 - 3 x", "Bounds\n 1 <= x <= 2", "-2", [proof() | split(0, 1), {}, {}], False),
    "a split at a fraction": ("x", "Bounds\n x <= 3" + WHOLE, "1", [proof() | split(0, "0.5"), {}, {}], False),
    "a proof stays in its half": (
        "x",
        UNIT,
        "0.5",
        [split(0, "0.5"), proof(["1", ["lower", 0, "0.5"]]), proof()],
        False,
    ),
    "a leaf needs a proof": ("x", UNIT, "-1", [{}], False),
    "an integer's bound rounds inwards": ("x", "Bounds\n x >= 1.0000000001" + WHOLE, "2", [proof()], True),
    "and no further": ("- x", "Bounds\n x <= 1.9999999999" + WHOLE, "-0.999", [proof()], False),
    "a constraint": ("x + y", ROW, "1", [proof(["1", ["above", 0]])], True),
    "a side that it lacks": ("- x - y", ROW, "-1", [proof(["1", ["below", 0]])], False),
    "an inequality is no equality": ("- x - y", ROW, "-1", [proof(["-1", ["equal", 0]])], False),
    "a variable has no sign": ("x", "Bounds\n x free", "0", [proof(["1", ["variable", 0]])], False),
    "a square has": ("x^2 - 2 x", "Bounds\n x free", "-1", [proof(["1", ["square", [["1", 0], ["-1"]]]])], True),
    "no residue on a free variable": ("x^2 + 1e-300 x", "Bounds\n x free", "-1e300", [proof()], False),
    "1e20 is no bound": ("- x", "Bounds\n x <= 1e20", "-1e21", [proof()], False),
    "touching is not infeasible": ("x + y", row(2), "infeasible", [REFUTED], False),
    "missing is": ("x + y", row(2.001), "infeasible", [REFUTED], True),
    "a proof about zero is no bound": ("x", "Bounds\n -1 <= x <= 1", "0", [proof(target="zero")], False),
    "whole values round a bound up": ("0.3 x + 0.6 y + 1", LOW + WHOLE + " y", "1.3", [SCALED], True),
    "by their spacing only": ("0.3 x + 0.6 y + 1", LOW + WHOLE + " y", "1.31", [SCALED], False),
    "and only if all are whole": ("0.3 x + 0.6 y + 1", LOW + WHOLE, "1.3", [SCALED], False),
}


@pytest.mark.parametrize("case", CASES)
def test_each_rule(case, tmp_path):
    objective, rest, bound, nodes, sound = CASES[case]
    program = read(tmp_path, f"Minimize\n obj: {objective}\n{rest}\nEnd\n")
    document = {"format": "rlt-certificate", "version": 1, "bound": bound, "model": stated(program, tmp_path)}
    assert verdict_on_document(program, document | {"nodes": nodes}, tmp_path)["valid"] == sound


def places(value):
    for key in list(value) if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], list | dict):
            yield from places(value[key])


def test_no_mutation_proves_a_false_bound_or_crashes(mixed, tmp_path):
    rng, outcomes = random.Random(0), set()
    values = [0, 1, 2, -1, "0", "1", "-1", "1/3", "1e9", "lower", "upper", "equal", "zero", None, True, [], {}, 0.5]
    for _ in range(300):
        document = json.loads(STORED.read_text()) | {"bound": "7.502"}
        for holder, key in rng.sample(list(places(document[rng.choice(["nodes"] * 5 + ["model"])])), rng.randint(1, 2)):
            holder[key] = rng.choice(values)
        try:
            outcomes.add(verdict_on_document(mixed, document, tmp_path)["valid"])
        except rlt.RLTError:
            outcomes.add("refused")
    assert outcomes == {False, "refused"}


def imports(node):
    """Those that happen when the module runs."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        package = node.module == "rlt.certificate"
        yield from (f"{node.module}.{alias.name}" for alias in node.names) if package else [node.module]
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imports(child)


def test_the_checker_imports_only_itself_and_the_standard_library():
    own = ["checker", "exact", "model", "proof", "reading"]
    allowed = {f"rlt.certificate.{name}" for name in own}
    allowed |= {"collections", "collections.abc", "dataclasses", "fractions", "functools", "itertools", "json"}
    allowed |= {"math", "re", "typing"}
    for name in own:
        assert set(imports(ast.parse(Path(checker.__file__).with_name(f"{name}.py").read_text("utf-8")))) <= allowed
