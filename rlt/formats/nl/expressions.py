"""The expressions of an AMPL .nl file, which are in prefix notation with one node a line."""

from collections.abc import Callable

from rlt.algebra.terms import Terms, constant
from rlt.formats.common import source
from rlt.formats.common.expansion import Expansion
from rlt.formats.common.numerals import number, whole_number
from rlt.formats.common.source import Malformed, not_polynomial
from rlt.formats.nl.lines import Lines

MAX_NESTING = 100_000  # operators awaiting operands; writers flatten long sums, so real models stay far below

_LISTS: dict[int, Callable[..., Terms]] = {11: Expansion.minimum, 12: Expansion.maximum, 54: Expansion.add}
_OPERATORS: dict[int, tuple[Callable[..., Terms], int]] = {
    0: (Expansion.add, 2),
    1: (Expansion.subtract, 2),
    2: (Expansion.multiply, 2),
    3: (Expansion.divide, 2),
    5: (Expansion.power, 2),
    15: (Expansion.absolute, 1),
    16: (Expansion.negate, 1),
    39: (Expansion.root, 1),
    76: (Expansion.power, 2),  # with a constant exponent
    77: (lambda expansion, base: expansion.power(base, {(): 2}), 1),
    78: (Expansion.power, 2),  # with a constant base
}
_REFUSED = {
    code: name
    for first, names in {
        4: "mod",
        6: "less",
        13: "floor ceil",
        20: "or and < <= =",
        28: ">= > !=",
        34: "not if-then-else",
        37: "tanh tan",
        40: "sinh sin log10 log exp cosh cos atanh atan2 atan asinh asin acosh acos",
        55: "div precision round trunc count numberof numberof atleast atmost piecewise-linear if-then-else exactly",
        70: "forall exists ==> <==> alldiff",
    }.items()
    for code, name in enumerate(names.split(), start=first)
}


def unexpected(fields: list[str], wanted: str) -> Malformed:
    return source.unexpected(["".join(fields[:2]), *fields[2:]], wanted)


class Trees:
    def __init__(self, lines: Lines, variables: int) -> None:
        self.lines = lines
        self.variables = variables
        self.defined: dict[int, Terms] = {}
        self.expansion = Expansion()

    def expression(self) -> Terms:
        """Read one expression, multiplied out."""
        waiting: list[tuple[Callable[..., Terms], int, int, list[Terms]]] = []  # operation, arity, line, operands
        while True:
            fields = self.lines.take("the rest of an expression")
            kind, text = fields[0].lower(), " ".join(fields[1:])
            self.expansion.earn()
            if kind == "o":
                if len(waiting) == MAX_NESTING:
                    raise Malformed(f"an expression nests deeper than the limit of {MAX_NESTING:,}. Write it as a sum")
                waiting.append((*self._operator(whole_number(text)), self.lines.line, []))
                continue
            value = self._leaf(kind, text, fields)
            while waiting:
                operation, arity, line, operands = waiting[-1]
                operands.append(value)
                if len(operands) < arity:
                    break
                try:
                    value = operation(self.expansion, *operands)
                except Malformed as fault:
                    raise fault.at(line) from None
                waiting.pop()
            else:
                return value

    def variable(self, text: str) -> Terms:
        index = whole_number(text)
        if index < self.variables:
            return {(index,): 1}
        if index not in self.defined:
            raise Malformed(f"there is no variable {index}, nor a V segment above that defines it")
        return self.expansion.copy(self.defined[index])

    def _operator(self, code: int) -> tuple[Callable[..., Terms], int]:
        if code in _LISTS:
            fields = self.lines.take("the length of a sum")
            if len(fields) != 2 or fields[0] or not whole_number(fields[1]):
                raise unexpected(fields, "the length of a sum")
            return _LISTS[code], whole_number(fields[1])
        if code not in _OPERATORS:
            raise not_polynomial(f'"{_REFUSED[code]}" (o{code})' if code in _REFUSED else f"the operator o{code}")
        return _OPERATORS[code]

    def _leaf(self, kind: str, text: str, fields: list[str]) -> Terms:
        if kind in ("n", "s", "l"):
            return constant(number(text))
        if kind == "v":
            return self.variable(text)
        if kind in ("f", "h"):
            raise not_polynomial("an imported function")
        raise unexpected(fields, "an operator, a number or a variable")
