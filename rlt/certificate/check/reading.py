"""From JSON to a certificate. Whatever is not exactly in the format is refused."""

import json
import re
from collections.abc import Callable
from fractions import Fraction
from math import inf
from typing import Any

from rlt.certificate.check.exact import Extended, Monomial, Rational
from rlt.certificate.check.model import Constraint, Model, Variable
from rlt.certificate.check.proof import FORMAT, INFEASIBLE, MAX_DIGITS, VERSION, Certificate, Factor, Node, Proof

MAX_FACTORS = 200  # of one product or monomial: twice the highest degree that a model may have
MAX_DEGREE = 400  # of one product, with the degrees of its squares counted
_EMPTY: dict[str, Any] = {}  # shared, so that a file of millions takes little memory
MAX_SHOWN = 40  # characters of a faulty value that a message repeats
_DIGITS = f"[0-9]{{1,{MAX_DIGITS}}}"
_NUMBER = re.compile(rf"-?{_DIGITS}(/{_DIGITS}|(\.{_DIGITS})?([eE][+-]?[0-9]{{1,3}})?)")


class Unreadable(Exception):
    """The text is not a certificate of a version that we know."""


def parse(text: str) -> Certificate:
    """Its nodes are read as they are taken, so taking one may raise Unreadable too."""
    try:
        document = json.loads(text, parse_float=str, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise Unreadable(f"it is not JSON, or is cut short (line {error.lineno}: {error.msg})") from None
    except (RecursionError, ValueError):
        raise Unreadable("it is nested too deeply, or has a number that is too long") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise Unreadable(f'it is not a certificate: it lacks "format": "{FORMAT}"')
    if type(version := document.get("version")) is not int:
        raise _expected("a version that is an integer, with no point or quotes", version)
    if version != VERSION:
        raise Unreadable(f"its version is {_shown(version)}, and this release of rlt reads version {VERSION}")
    _, _, bound, stated, nodes = _fields(document, "format", "version", "bound", "model", "nodes")
    model = _within("the model", _model, stated)
    return Certificate(
        model,
        inf if bound == INFEASIBLE else model.sign * _within("the bound", _number, bound),
        (_within(f"node {k}", _node, node, model) for k, node in enumerate(_typed(nodes, list))),
    )


def _model(value: Any) -> Model:
    sense, variables, objective, constraints = _fields(value, "sense", "variables", "objective", "constraints")
    if sense not in ("minimize", "maximize"):
        raise _expected('"minimize" or "maximize"', sense)
    count = len(_typed(variables, list))
    columns = [_fields(variable, "name", "lower", "upper", "integer") for variable in variables]
    rows = [_fields(constraint, "name", "terms", "lower", "upper") for constraint in _typed(constraints, list)]
    return Model(
        sense,
        [Variable(_typed(name, str), *_sides(*sides), _typed(integer, bool)) for name, *sides, integer in columns],
        dict(_terms(objective, count)),
        [Constraint(_typed(name, str), frozenset(_terms(terms, count)), *_sides(*ends)) for name, terms, *ends in rows],
    )


def _node(value: Any, model: Model) -> Node:
    proof, split = _fields({"proof": None, "split": None} | _typed(value, dict), "proof", "split")
    if split is not None:
        variable, at = _fields(split, "variable", "at")
        split = _index(variable, len(model.variables)), _number(at)
    return Node(None if proof is None else _proof(proof, model), split)


def _proof(value: Any, model: Model) -> Proof:
    target, moves, listed, products = _fields(value, "target", "frame", "factors", "products")
    if target not in ("objective", "zero"):
        raise _expected('"objective" or "zero"', target)
    frame = {}
    for move in _typed(moves, list):
        if len(_typed(move, list)) != 3 or _number(move[2]) == 0 or _index(move[0], len(model.variables)) in frame:
            raise _expected("a new variable, an origin, and a scale other than 0", move)
        frame[move[0]] = _number(move[1]), _number(move[2])
    factors = [_factor(factor, model) for factor in _typed(listed, list)]
    degrees = [2 * max((len(m) for m, _ in factor[1]), default=0) if factor[0] == "square" else 1 for factor in factors]
    weighted = [_weighted(product, len(factors)) for product in _typed(products, list)]
    if any(sum(degrees[k] for k in numbers) > MAX_DEGREE for numbers, _ in weighted):
        raise Unreadable(f"a product's degree is above the limit of {MAX_DEGREE}")
    found = [(tuple(factors[k] for k in numbers), multiplier) for numbers, multiplier in weighted]
    return Proof(target == "objective", found, frame)


def _factor(value: Any, model: Model) -> Factor:
    match value:
        case ["above" | "below" | "equal" as kind, constraint]:
            return kind, _index(constraint, len(model.constraints))
        case ["lower" | "upper" as kind, variable, side]:
            return kind, _index(variable, len(model.variables)), _number(side)
        case ["variable", variable]:
            return "variable", _index(variable, len(model.variables))
        case ["square", terms]:
            return "square", _terms(terms, len(model.variables))
    raise _expected("a factor", value)


def _terms(value: Any, variables: int) -> tuple[tuple[Monomial, Rational], ...]:
    terms = [_weighted(term, variables) for term in _typed(value, list)]
    gathered = {tuple(sorted(monomial)): coefficient for monomial, coefficient in terms if coefficient}
    if len(gathered) < len(terms):
        raise _expected("a polynomial with each monomial once and no coefficient 0", value)
    return tuple(gathered.items())


def _weighted(value: Any, count: int) -> tuple[list[int], Rational]:
    if not 1 <= len(_typed(value, list)) <= 1 + MAX_FACTORS:
        raise _expected(f"a number and then at most {MAX_FACTORS} indices", value)
    return [_index(index, count) for index in value[1:]], _number(value[0])


def _sides(lower: Any, upper: Any) -> tuple[Extended, Extended]:
    return -inf if lower is None else _number(lower), inf if upper is None else _number(upper)


def _number(value: Any) -> Rational:
    text = str(value) if type(value) is int else value
    if not isinstance(text, str) or not _NUMBER.fullmatch(text) or re.search("/0+$", text):
        raise _expected(f'a number such as "-3", "2.5e-7" or "1/3", of at most {MAX_DIGITS:,} digits', value)
    number = Fraction(text)
    return number.numerator if number.denominator == 1 else number


def _index(value: Any, count: int) -> int:
    if type(value) is not int or not 0 <= value < count:
        raise _expected(f"an index from 0 and below {count}", value)
    return value


def _typed(value: Any, kind: type) -> Any:
    if type(value) is not kind:
        raise _expected({list: "a list", dict: "an object", str: "a string", bool: "true or false"}[kind], value)
    return value


def _fields(value: Any, *keys: str) -> list[Any]:
    if _typed(value, dict).keys() != set(keys):
        odd = min(value.keys() ^ set(keys))
        raise Unreadable(f"the key {_shown(odd)} is {'missing' if odd in keys else 'not part of the format'}")
    return [value[key] for key in keys]


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if not pairs:
        return _EMPTY
    if len(fields := dict(pairs)) < len(pairs):
        raise _expected("each key once", [key for key, _ in pairs])
    return fields


def _within(place: str, read: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return read(*arguments)
    except Unreadable as fault:
        raise Unreadable(f"{place}: {fault}") from None


def _expected(wanted: str, value: Any) -> Unreadable:
    return Unreadable(f"expected {wanted}, and found {_shown(value)}")


def _shown(value: Any) -> str:
    text = ""
    for part in json.JSONEncoder().iterencode(value):  # lazily, since the value may be long or deep
        if len(text := text + part) > MAX_SHOWN:
            return text[:MAX_SHOWN] + "..."
    return text
