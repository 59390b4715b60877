"""Generated models, as each tool writes them, read to the optimum that SCIP finds in memory."""

import random
import re
import struct
from dataclasses import dataclass
from math import prod

import highspy
import pulp
import pyomo.environ as pyo
import pyscipopt
import pytest
from statement_samples import meaning

import rlt
from rlt.formats.read import read_statement

BOXES = [(0, 1), (0, None), (-3, 2), (None, -1), (None, None), (2, 2), (-4, 0), (1, None), (0, 0), (None, 3)]
REACH = 5  # two rows hold each variable within this


@dataclass
class Sample:
    boxes: list
    integer: list
    objective: list  # (weight, variables)
    rows: list  # (lower, terms, upper)
    maximize: bool

    @classmethod
    def of(cls, seed, degree):
        rng, count = random.Random(seed), 4
        boxes = rng.choices(BOXES, k=count)
        point = [min(max(rng.randint(-3, 3), -9 if a is None else a), 9 if b is None else b) for a, b in boxes]

        def terms(least):
            weights = [rng.choice([1, -1, rng.randint(-20, 20) / 8 or 3, 0.001]) for _ in range(rng.randint(1, 4))]
            return [(weight, rng.choices(range(count), k=rng.randint(least, degree))) for weight in weights]

        rows = [(-REACH, [(1, [j])], REACH) for j in range(count)]
        for body in (terms(1), terms(1), terms(1)):
            at = total(body, point)
            rows.append(
                rng.choice([(at - 1, body, None), (None, body, at + 2), (at - 1, body, at + 3), (at, body, at)])
            )
        objective = [*terms(0), (0.5, [0])]
        return cls(boxes, [rng.random() < 0.4 for _ in boxes], objective, rows, rng.random() < 0.5)


def total(terms, x):
    return sum(weight * prod(x[j] for j in factors) for weight, factors in terms)


def in_scip(sample):
    model = pyscipopt.Model()
    model.hideOutput()
    kinds = ["B" if k and box == (0, 1) else "CI"[k] for box, k in zip(sample.boxes, sample.integer, strict=True)]
    x = [model.addVar(f"x{j}", kinds[j], *box) for j, box in enumerate(sample.boxes)]
    for lower, terms, upper in sample.rows:
        is_split = total(terms, x).degree() > 1 and None not in (lower, upper)  # its MPS files lose such a range
        for sides in [(lower, None), (None, upper)] if is_split else [(lower, upper)]:
            model.addCons(pyscipopt.scip.ExprCons(total(terms, x), *sides))
    objective = total(sample.objective, x)
    if objective.degree() > 1:
        model.addCons(objective == (objective := model.addVar("value", lb=None)))
    model.setObjective(objective, "maximize" if sample.maximize else "minimize")
    return model


def by_scip(sample, path, binary=False):
    model = in_scip(sample)
    model.setParam("reading/nlreader/binary", binary)
    model.writeProblem(str(path), verbose=False)


def by_scip_in_binary(sample, path):
    by_scip(sample, path, binary=True)


def by_pyomo(sample, path):
    model = pyo.ConcreteModel()
    domains = [pyo.Integers if whole else pyo.Reals for whole in sample.integer]
    model.x = pyo.Var(range(4), bounds=lambda _, j: sample.boxes[j], domain=lambda _, j: domains[j])
    model.rows = pyo.ConstraintList()
    for lower, terms, upper in sample.rows:
        model.rows.add((lower, total(terms, model.x), upper))
    model.goal = pyo.Objective(expr=total(sample.objective, model.x), sense=-1 if sample.maximize else 1)
    model.write(str(path), io_options={"symbolic_solver_labels": len(sample.objective) % 2 == 0})


def by_highs(sample, path):
    highs = highspy.Highs()
    highs.silent()
    kinds = [highspy.HighsVarType.kInteger if whole else highspy.HighsVarType.kContinuous for whole in sample.integer]

    def ends(lower, upper):
        return -highs.inf if lower is None else lower, highs.inf if upper is None else upper

    x = [highs.addVariable(*ends(*box), type=kind) for box, kind in zip(sample.boxes, kinds, strict=True)]
    for lower, terms, upper in sample.rows:
        highs.addConstr(total(terms, x) == list(ends(lower, upper)))
    sense = highspy.ObjSense.kMaximize if sample.maximize else highspy.ObjSense.kMinimize
    highs.setObjective(total(sample.objective, x), sense)
    highs.writeModel(str(path))


def by_pulp(sample, path):
    """Its files drop the objective's constant, so a fixed variable carries it."""
    model = pulp.LpProblem("sample", pulp.LpMaximize if sample.maximize else pulp.LpMinimize)
    kinds = ["Integer" if whole else "Continuous" for whole in sample.integer]
    x = [model.add_variable(f"x{j}", *box, kinds[j]) for j, box in enumerate([*sample.boxes])]
    x.append(model.add_variable("one", 1, 1))
    model += total([(weight, factors or [-1]) for weight, factors in sample.objective], x)
    for lower, terms, upper in sample.rows:
        for row in [total(terms, x) >= lower] if lower is not None else []:
            model += row
        for row in [total(terms, x) <= upper] if upper is not None else []:
            model += row
    (model.writeLP if path.suffix == ".lp" else model.writeMPS)(str(path))


WRITERS = [
    *[(by_scip, suffix, degree) for suffix in ("lp", "mps", "pip", "nl") for degree in (1, 2)],
    *[(by_scip, "pip", 3), (by_scip, "nl", 3), (by_scip_in_binary, "nl", 1), (by_scip_in_binary, "nl", 3)],
    *[(by_pyomo, suffix, degree) for suffix in ("lp", "mps", "nl") for degree in (1, 2)],
    *[(writer, suffix, 1) for writer in (by_highs, by_pulp) for suffix in ("lp", "mps")],
]


@pytest.mark.parametrize(("write", "suffix", "degree"), WRITERS)
def test_a_file_reads_to_the_optimum(tmp_path, write, suffix, degree, seeds=range(5)):
    for seed in seeds:
        write(sample := Sample.of(seed, degree), path := tmp_path / f"m{seed}.{suffix}")
        (peer := in_scip(sample)).optimize()
        assert rlt.solve(rlt.read(path)).objective == pytest.approx(peer.getObjVal(), rel=3e-4, abs=2e-3), seed


@pytest.mark.parametrize("binary", [False, True])
def test_scips_nl_is_never_read_cut_short(tmp_path, binary):
    by_scip(Sample.of(1, 3), path := tmp_path / "m.nl", binary)
    data = path.read_bytes()
    for length in range(len(data) - 1):
        path.write_bytes(data[:length])
        try:
            assert "cut short" in read_statement(path).notes[-1]
        except rlt.RLTError as error:
            assert re.search("cut short|expected|not a text file|comes twice", str(error))


@pytest.mark.parametrize(("form", "order", "arithmetic"), [("b", "<", 1), ("b", ">", 2), ("z", "<", 1)])
def test_each_record_of_binary_nl(tmp_path, form, order, arithmetic):
    header = f"3 1 1 0\n 2 1 1 0 0\n 1 1\n 0 0\n 2 2 2\n 0 0 {arithmetic} 1\n 0 0 0 0 0\n 2 1\n 0 0\n 1 0 0 0 0\n"
    operator = "ch" if form == "z" else "ci"
    records = [
        *[("ciii4s", "S", 4, 1, 4, "cost"), ("id", 0, 2.5), ("ciii3s", "S", 0, 1, 3, "pri"), ("ii", 1, 7)],
        *[("ciii", "V", 2, 1, 0), ("id", 0, 0.1), ("ch", "s", 3), ("ci", "C", 0), (operator, "o", 54), ("i", 2)],
        *[(operator, "o", 77), ("ci", "v", 2), ("ci", "l", 70_000), ("cii", "O", 0, 1), (operator, "o", 2)],
        *[("cd", "n", 0.3), ("ci", "v", 1), ("ci", "d", 1), ("id", 0, 1.0), ("ci", "x", 0), ("c", "r")],
        *[("cdd", "0", -1.5, 1e30), ("c", "b"), ("c", "3"), ("cd", "4", 0.7), ("ci", "k", 1), ("i", 1)],
        *[("cii", "J", 0, 2), ("id", 0, 0.0), ("id", 1, -1e-7), ("cii", "G", 0, 1), ("id", 0, 4.0)],
    ]
    packed = [
        struct.pack(order + layout, *(field.encode() if type(field) is str else field for field in fields))
        for layout, *fields in records
    ]
    lines = [" ".join(map(str, [*fields[:3], fields[4]] if fields[0] == "S" else fields)) for _, *fields in records]
    (tmp_path / "b.nl").write_bytes((form + header).encode() + b"".join(packed))
    (tmp_path / "g.nl").write_text("g" + header + "\n".join(lines) + "\n")
    assert meaning(read_statement(tmp_path / "b.nl")) == meaning(read_statement(tmp_path / "g.nl"))


def test_seventeen_digits_do_not_make_a_model_infeasible(tmp_path):
    rows = "a: 1.25 x = 2.5\nb: 0.002 x + 0.001 y = 0.0040000000000000001"
    (tmp_path / "m.lp").write_text(f"max\nx + y\nst\n{rows}\nbounds\n-4 <= y <= 0\nend\n")
    assert rlt.solve(rlt.read(tmp_path / "m.lp")).objective == pytest.approx(2)
