"""Asking `rlt` about one generated program, and holding its answer against the truth."""

import math
import random
import tempfile
import time
import warnings
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from unittest.mock import patch

import rlt
from benchmarks.soundness.programs import generated
from benchmarks.soundness.structured import Tree
from rlt.search.branching.experience import Experience
from rlt.search.dense import tuning as dense_tuning
from rlt.search.milp import CheckedSearch

GAP = 1e-4
ROUNDING = 1e-12  # relative: a bound may be the objective's value at a point, rounded to floating point
WORD = 1e-6  # relative: by how much a bound that is not `checked` may pass the optimum
MISSED = 1e-6  # by how much a point may miss a constraint
LATE = "past its time limit"
ROUTES = (
    ["solve"] * 8
    + ["relax"] * 3
    + ["rigorous solve", "rigorous relax", "continuous", "cuts", "certificate", "word"]
    + ["moments", "moments", "cuts", "dense", "dense", "cycles"]
)


@dataclass(frozen=True)
class Verdict:
    seed: int
    family: str
    route: str
    status: str
    seconds: float
    fault: str = ""
    boxed: bool = False
    bounded: bool = False  # whether it has a finite bound, or is proved infeasible
    lenient: bool = False  # optimal below the true optimum, at a point that misses a constraint by less than MISSED


def judge(seed, time_limit, route=None):
    family, sample = generated(seed)
    route, program = route or random.Random(-seed).choice(ROUTES), sample.program()
    start = time.monotonic()
    try:
        with warnings.catch_warnings(action="error"):
            answer = ask(program, route, time_limit)
    except rlt.RLTError:
        return Verdict(seed, family, route, "refused", time.monotonic() - start, boxed=sample.boxed)
    except Exception as error:
        return Verdict(seed, family, route, "traceback", time.monotonic() - start, f"{error!r:.200}")
    seconds, value = time.monotonic() - start, claimed_optimum(sample, answer)
    fault = fault_of(sample, route, answer) or (LATE if seconds > time_limit + 1 else "")
    lenient = value is not None and value < sample.least - 2 * GAP * max(abs(value), 1)
    bounded = sample.sign * answer.bound > -math.inf
    return Verdict(seed, family, route, str(answer.status), seconds, fault, sample.boxed, bounded, lenient)


@contextmanager
def as_if_large(dense):
    with ExitStack() as patches:
        for name in ("solve.enumeration_cost", "nodes.enumeration.enumeration_cost"):
            patches.enter_context(patch(f"rlt.search.{name}", lambda *_: math.inf))
        patches.enter_context(patch("rlt.search.solve.best_assignment", lambda _: None))
        patches.enter_context(patch.multiple(dense_tuning, SMALLEST=1 if dense else math.inf, PRODUCTS=0))
        yield


def ask(program, route, time_limit):
    rigorous = "rigorous" in route
    if "solve" in route:
        return rlt.solve(program, GAP, time_limit, rigorous=rigorous)
    if route == "moments":  # as if the search had long been at work
        with patch.object(Experience, "none", lambda count, none=Experience.none: replace(none(count), work=1e6)):
            return rlt.solve(program, GAP, time_limit)
    if route in ("dense", "cycles"):  # as if it were too large to be listed, and had many products or few
        with as_if_large(route == "dense"):
            return rlt.solve(program, GAP, time_limit)
    if route == "certificate":
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "proof.json")
            solution = rlt.solve(program, GAP, time_limit, certificate=path)
            assert not path.exists() or rlt.verify(program, path).valid, "its own certificate is rejected"
            return solution
    if route == "word":  # as if the MILP were too large for the search to try it first
        with patch.object(CheckedSearch, "is_small", False):
            return rlt.relax(program).solve(time_limit=time_limit)
    relaxation = rlt.relax(program, continuous=route == "continuous")
    if route == "cuts":
        return relaxation.tighten(time_limit / 2).solve(time_limit=time_limit / 2)
    return relaxation.solve(time_limit=time_limit, rigorous=rigorous)


def claimed_optimum(sample, answer):
    if isinstance(answer, rlt.Solution):
        return sample.sign * answer.objective if answer.status == "optimal" else None
    return sample.sign * answer.bound if answer.exact else None


def fault_of(sample, route, answer):
    bound, checked = sample.sign * answer.bound, answer.checked
    is_solution, value = isinstance(answer, rlt.Solution), claimed_optimum(sample, answer)
    if "rigorous" in route and not checked:
        return "rigorous, but not checked"
    if math.isnan(bound) or (answer.status == "infeasible") != (bound == math.inf):
        return f"the bound {bound} with the status {answer.status}"
    if bound > sample.most:
        allowed = ROUNDING * abs(bound) if checked else WORD * max(abs(bound), 1)
        if math.isinf(bound) or bound - allowed > sample.most:
            return f"the bound {bound!r} passes {float(sample.most)!r}" + " (checked)" * checked
    if answer.status == "unbounded" and (sample.boxed or (is_solution and sample.least > -math.inf)):
        return "falsely unbounded"
    if answer.status == "stalled" and not answer.message:
        return "stalled without a reason"
    if value is not None and value > sample.most + 2 * GAP * max(abs(value), 0.01):
        return f"optimal at {value!r}, above {float(sample.most)!r}"
    if answer.point is not None and (is_solution or answer.exact):
        return point_fault(sample, answer.point, sample.sign * answer.objective if is_solution else bound)
    return ""


def point_fault(sample, point, value):
    point = [Fraction(point[name]) for name in sample.names]
    for x, box in zip(point, sample.boxes, strict=True):
        ends = (sign * (x - end) for sign, end in ((-1, box.lower), (1, box.upper)) if end is not None)
        if max(ends, default=0) > max(MISSED, math.ulp(x)) or (box.integer and abs(x - round(x)) > MISSED):
            return "a point outside its box"
    if any(row.at(point) is None for row in (sample.objective, *sample.inequalities, *sample.equalities)):
        return "a point outside a domain"
    if any(row.at(point) < -MISSED - last_place(row) for row in sample.inequalities):
        return "a point that misses an inequality"
    if any(abs(row.at(point)) > max(1001 * MISSED, last_place(row)) for row in sample.equalities):
        return "a point that misses an equality"
    if abs(sample.objective.at(point) - Fraction(value)) > 2e-6 * max(abs(value), 1):
        return "an objective that is not its point's"
    return ""


def last_place(row):
    """A linear constraint in one variable is a bound, and two bounds may have no floating-point number between them."""
    if isinstance(row, Tree):
        return 0
    return abs(row.get((), 0)) / 2**52 if len(row.keys() - {()}) == 1 == max(map(len, row)) else 0
