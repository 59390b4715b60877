"""A certificate as JSON, with one variable, constraint or node on each line."""

import json
import math
import os
from collections.abc import Iterable, Iterator
from typing import Any

from rlt.certificate.check.exact import Extended, Monomial, Rational
from rlt.certificate.check.model import Constraint, Model, Variable
from rlt.certificate.check.proof import FORMAT, INFEASIBLE, VERSION, Factor, Proof
from rlt.certificate.prove.numerals import spelled
from rlt.formats.common.output import save

TextNode = tuple[str | None, tuple[int, Rational] | None]  # a node whose proof is already JSON
TOO_COSTLY = "its proof would pass the checker's limits on arithmetic. Rescale the program, or lower its degree"


def write(path: str | os.PathLike[str], model: Model, bound: Extended, nodes: Iterable[TextNode]) -> None:
    save(path, _document(model, bound, nodes))


def claim(model: Model, bound: Extended) -> str:
    """In words, what a bound on sign·objective says."""
    if bound == math.inf:
        return "no point is feasible"
    return f"the objective is at {'least' if model.sign > 0 else 'most'} {spelled(model.sign * bound)}"


def written(path: str | os.PathLike[str], model: Model, bound: Extended) -> str:
    return f"{os.fspath(path)} proves that {claim(model, bound)}"


def not_written(reason: str) -> str:
    return f"not written: {reason}"


def proof_text(proof: Proof) -> str:
    number: dict[Factor, int] = {}
    products = [
        [spelled(multiplier), *(number.setdefault(factor, len(number)) for factor in factors)]
        for factors, multiplier in proof.products
    ]
    frame = [[variable, *map(spelled, move)] for variable, move in proof.frame.items()]
    target = "objective" if proof.of_objective else "zero"
    return _json({"target": target, "frame": frame, "factors": list(map(_factor, number)), "products": products})


def _document(model: Model, bound: Extended, nodes: Iterable[TextNode]) -> Iterator[str]:
    stated = INFEASIBLE if bound == math.inf else spelled(model.sign * bound)
    yield f'{{"format":"{FORMAT}","version":{VERSION},"bound":"{stated}",\n'
    yield f'"model":{{"sense":"{model.sense}",\n"objective":{_json(_terms(model.objective.items()))},\n"variables":'
    yield from _lines(_json({"name": v.name, **_sides(v), "integer": v.integer}) for v in model.variables)
    yield ',\n"constraints":'
    yield from _lines(_json({"name": c.name, "terms": _terms(c.terms), **_sides(c)}) for c in model.constraints)
    yield '},\n"nodes":'
    yield from _lines(_node(*node) for node in nodes)
    yield "}\n"


def _node(proof: str | None, split: tuple[int, Rational] | None) -> str:
    fields = [] if proof is None else [f'"proof":{proof}']
    fields += [] if split is None else [f'"split":{_json({"variable": split[0], "at": spelled(split[1])})}']
    return "{" + ",".join(fields) + "}"


def _factor(factor: Factor) -> list[Any]:
    if factor[0] == "square":
        return ["square", _terms(factor[1])]
    return [*factor[:2], *map(spelled, factor[2:])]


def _terms(terms: Iterable[tuple[Monomial, Rational]]) -> list[list[Any]]:
    return [[spelled(value), *monomial] for monomial, value in sorted(terms)]


def _sides(item: Variable | Constraint) -> dict[str, str | None]:
    sides = {"lower": item.lower, "upper": item.upper}
    return {key: None if isinstance(side, float) else spelled(side) for key, side in sides.items()}


def _lines(items: Iterable[str]) -> Iterator[str]:
    yield "["
    for place, item in enumerate(items):
        yield f"{',' if place else ''}\n{item}"
    yield "\n]"


def _json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"))
