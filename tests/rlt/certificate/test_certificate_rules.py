"""Each precondition in docs/certificates.md, with a certificate that keeps it and one that breaks it alone."""

import gzip
import json
from fractions import Fraction

import pytest
import sympy as sp
from certified import proved, read, searched, stated, verdict_on_document

import rlt

x, y = sp.symbols("x y")


def proof(*products, target="objective", frame=()):
    factors = [factor for _, *some in products for factor in some]
    numbered = [[multiplier, *map(factors.index, some)] for multiplier, *some in products]
    return {"proof": {"target": target, "frame": list(frame), "factors": factors, "products": numbered}}


def split(variable, at):
    return {"split": {"variable": variable, "at": at}}


def document(program, bound, nodes, folder):
    return {"format": "rlt-certificate", "version": 1, "bound": bound, "model": stated(program, folder), "nodes": nodes}


def verdict(program, bound, nodes, folder):
    return verdict_on_document(program, document(program, bound, nodes, folder), folder)


def row(side, sign=">="):
    return f"Subject to\n c: x + y {sign} {side}\nBounds\n x <= 1\n y <= 1"


UNIT, WHOLE, ONE_TO_TWO = "Bounds\n 0 <= x <= 1", "\nGeneral\n x", "Bounds\n 1 <= x <= 2"
ROW, LOW, EQUAL = row(1), row(0.1), row(1, "=")
SCALED, REFUTED = proof(["0.3", ["above", 0]]), proof(["1", ["above", 0]], target="zero")
BOTH, HALF = proof(["1", ["lower", 0, "0"], ["upper", 0, "1"]]), proof(["1", ["lower", 0, "0.5"]])
CASES = {  # what is minimised, the rest of the model, the bound, the nodes, and whether they prove it
    "x² is x for a binary": ("x^2 - x", UNIT + WHOLE, "0", [proof()], True),
    "but not for a continuous variable": ("x^2 - x", UNIT, "0", [proof()], False),
    "nor for a wider integer": ("x - x^2", "Bounds\n x <= 2" + WHOLE, "0", [proof()], False),
    "nor for a negative one": ("x - x^2", "Bounds\n -1 <= x <= 1" + WHOLE, "0", [proof()], False),
    "nor for a scaled binary": ("- x^2", UNIT + WHOLE, "-0.5", [proof(frame=[[0, "0", "0.5"]])], False),
    "a product of bounds": ("x - x^2", UNIT, "0", [BOTH], True),
    "an upper bound that the box lacks": ("x - x^2", "Bounds\n x <= 1.01", "0", [BOTH], False),
    "a lower bound that the box lacks": ("x - x^2", "Bounds\n -0.01 <= x <= 1", "0", [BOTH], False),
    "a bound on an open side": ("x - x^2", "Bounds\n x >= 0", "0", [BOTH], False),
    "a negative scale turns bounds": ("x", UNIT, "1", [proof(["1", ["upper", 0, "-1"]], frame=[[0, 0, -1]])], False),
    "an integer has nothing between": ("x^2 - 3 x", ONE_TO_TWO + WHOLE, "-2", [proof() | split(0, 1), {}, {}], True),
    "a continuous variable has": ("x^2 - 3 x", ONE_TO_TWO, "-2", [proof() | split(0, 1), {}, {}], False),
    "a split at a fraction": ("x", "Bounds\n x <= 3" + WHOLE, "1", [proof() | split(0, "0.5"), {}, {}], False),
    "a proof holds in its half": ("x", UNIT, "0", [split(0, "0.5"), proof(), HALF], True),
    "and not in the other": ("x", UNIT, "0.5", [split(0, "0.5"), HALF, proof()], False),
    "a leaf needs a proof": ("x", UNIT, "-1", [{}], False),
    "unless its box is empty": ("x", UNIT, "0", [split(0, "2"), proof(), {}], True),
    "which a single point is not": ("x", UNIT, "0", [split(0, "1"), proof(), {}], False),
    "an integer's bound rounds inwards": ("x", "Bounds\n x >= 1.0000000001" + WHOLE, "2", [proof()], True),
    "and no further": ("- x", "Bounds\n x <= 1.9999999999" + WHOLE, "-0.999", [proof()], False),
    "a constraint": ("x + y", ROW, "1", [proof(["1", ["above", 0]])], True),
    "a side that it lacks": ("- x - y", ROW, "-1", [proof(["1", ["below", 0]])], False),
    "a negative multiplier": ("- x - y", ROW, "-1", [proof(["-1", ["above", 0]])], False),
    "is for an equality": ("- x - y", EQUAL, "-1", [proof(["-1", ["equal", 0]])], True),
    "an inequality is no equality": ("- x - y", ROW, "-1", [proof(["-1", ["equal", 0]])], False),
    "a variable times an equality": ("x^2 + x y - x", EQUAL, "0", [proof(["1", ["variable", 0], ["equal", 0]])], True),
    "a variable has no sign": ("x", "Bounds\n x free", "0", [proof(["1", ["variable", 0]])], False),
    "a square has": ("x^2 - 2 x", "Bounds\n x free", "-1", [proof(["1", ["square", [["1", 0], ["-1"]]]])], True),
    "no residue on a free variable": ("x^2 + 1e-300 x", "Bounds\n x free", "-1e300", [proof()], False),
    "1e20 is no bound in a file": ("- x", "Bounds\n x <= 1e20", "-1e21", [proof()], False),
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
    assert verdict(program, bound, nodes, tmp_path)["valid"] == sound


def test_a_name_stands_for_one_variable(tmp_path):
    program = rlt.Program(minimize=x, bounds={x: (0, 1)})
    twice = document(program, "0", [proof()], tmp_path)
    twice["model"]["variables"] *= 2
    assert "both named" in verdict_on_document(program, twice, tmp_path)["message"]


@pytest.mark.parametrize("constant", [sp.sqrt(2), sp.sqrt(3), sp.pi, sp.E])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("place", ["objective", "bound", "side"])
def test_an_irrational_constant_is_not_its_rounding(constant, sign, place, tmp_path):
    """The optimum is sign·constant. Nothing above it is accepted, whichever way it was rounded."""
    value = sign * constant
    program, nodes = {
        "objective": (rlt.Program(minimize=value * x, bounds={x: (1, 1)}), [proof()]),
        "bound": (rlt.Program(minimize=x, bounds={x: (value, 9)}), [proof()]),
        "side": (rlt.Program(minimize=x + y, subject_to=[x + y >= value]), [proof(["1", ["above", 0]])]),
    }[place]
    truth = Fraction(str(value.evalf(100)))
    assert verdict(program, str(truth - Fraction(1, 10**30)), nodes, tmp_path)["valid"]
    assert not verdict(program, str(truth + Fraction(1, 10**90)), nodes, tmp_path)["valid"]


@pytest.mark.parametrize("weight", [2, 3, 5, 7])
def test_a_cone_with_an_irrational_weight_keeps_its_corner(weight, tmp_path):
    cone = sp.sqrt(weight * x**2 + (9 - weight) * y**2) <= 3
    program = rlt.Program(minimize=x + y, subject_to=[cone], bounds={x: (1, 2), y: (1, 2)})
    assert not verdict(program, "infeasible", [proof(["1", ["below", 0]], target="zero")], tmp_path)["valid"]
    assert 1.999 < proved(searched(program, tmp_path)[2]) <= 2


def test_a_huge_side_may_be_stated_as_open_but_not_as_tighter(tmp_path):
    program = rlt.Program(maximize=x, subject_to=[x**3 <= 10**24], bounds={x: (0, 10**9)})
    loose = document(program, "1e9", [proof()], tmp_path)
    loose["model"]["constraints"][0]["upper"] = None
    assert verdict_on_document(program, loose, tmp_path)["valid"]
    loose["model"]["constraints"][0]["upper"] = "1e21"  # the given side is what its factor stands for
    tighter = loose | {"bound": "infeasible", "nodes": [proof(["1", ["below", 0]], target="zero")]}
    assert not verdict_on_document(program, tighter, tmp_path)["valid"]


POWER = ["square", [["1", *[0] * 101]]]
WIDE = ["square", [[str(a + b + 1), *[0] * a, *[1] * b] for a in range(9) for b in range(9)]]
LIMITS = {
    "digits": (proof(["1" * 4001, ["lower", 0, "0"]]), "4,000 digits"),
    "an exponent": (proof(["1e1000", ["lower", 0, "0"]]), "4,000 digits"),
    "factors": (proof(["1", *[["lower", 0, "0"]] * 201]), "at most 200"),
    "degree": (proof(["1", POWER, POWER]), "limit of 400"),
    "steps": (proof(["1", *[WIDE] * 12]), "more arithmetic than the limit"),
    "a scale of 0": (proof(frame=[[0, "0", "0"]]), "scale other than 0"),
    "a variable moved twice": (proof(frame=[[0, "0", "1"], [0, "1", "1"]]), "a new variable"),
    "an index from the end": (proof(["1", ["lower", -1, "0"]]), "an index from 0"),
}


@pytest.mark.parametrize("case", LIMITS)
def test_what_is_past_a_limit_is_refused(case, tmp_path):
    node, message = LIMITS[case]
    with pytest.raises(rlt.RLTError, match=message):
        verdict(rlt.Program(minimize=x + y, bounds={x: (0, 1), y: (0, 1)}), "0", [node], tmp_path)


def test_a_small_file_may_not_unpack_to_a_large_one(tmp_path):
    program = rlt.Program(minimize=x, bounds={x: (0, 1)})
    text = json.dumps(document(program, "0", [proof(), *[{}] * 2_000_000], tmp_path))
    (tmp_path / "c.json.gz").write_bytes(gzip.compress(text.encode()))
    with pytest.raises(rlt.RLTError, match="unpacks to more than"):
        rlt.verify(program, tmp_path / "c.json.gz")
