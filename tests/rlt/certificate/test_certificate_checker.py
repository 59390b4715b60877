"""The checker accepts sound proofs, and rejects each way of cheating."""

import ast
import json
import random
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from certified import MIXED, STORED, proved, read, run_verify, stated, verdict_on_document

import rlt
from benchmarks.soundness.mutations import places
from rlt.certificate.check import checker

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
    if isinstance(node, ast.Import | ast.ImportFrom):
        yield from [node.module] if isinstance(node, ast.ImportFrom) else (alias.name for alias in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imports(child)


def test_the_checker_imports_only_itself_and_the_standard_library():
    files = Path(checker.__file__).parent.glob("*.py")
    found = {name for path in files for name in imports(ast.parse(path.read_text("utf-8")))}
    others = {name.partition(".")[0] for name in found if not name.startswith("rlt.certificate.check")}
    assert "fractions" in others and others <= sys.stdlib_module_names
