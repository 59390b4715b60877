"""Polynomials, sides and variable names in LP and PIP files. The cursor checks them, and notes where they stand."""

import re

from rlt.formats.common.lp_tokens import COMPARISONS, FIRST_WORDS, SIGNS, is_name, is_number
from rlt.formats.common.numerals import INFINITIES, number, side
from rlt.formats.common.source import Malformed, Source, not_polynomial, quoted
from rlt.formats.lp.tokens import Tokens, name_fault, operand

_NOT_FINITE = INFINITIES | {"nan"}


class Expressions(Tokens):
    def __init__(self, source: Source, juxtaposition: bool) -> None:
        super().__init__(source)
        self.juxtaposition = juxtaposition  # whether "x y" is a product, as in PIP
        self.odd_names: dict[str, int] = {}  # variables named like a keyword or a formula, with their first lines
        monomial = rf"v(?:\^n)?+(?:\*{'?' * juxtaposition}v(?:\^n)?+)*+"
        self.term = rf"(?:n(?:\*?{monomial})?+|{monomial})"
        self._terms = re.compile(rf"(?:[+-]{self.term}(?=[+-]))*+".encode())

    def at_heading(self) -> bool:
        """Whether a section begins here. A variable may be named like one: it then has to stand out from it."""
        return self.heading() is not None and (self.peek() not in self.odd_names or self.stands_out())

    def polynomial(self, objective: bool = False) -> tuple[int, int]:
        """Its first token, and the one after its last."""
        start = self.position
        if self.peek() in SIGNS or self.peek() == "[" or self._at_factor() or is_number(self.peek()):
            while True:
                self.run(self._terms)
                self._sign()
                if self.skip("["):
                    self._bracket(objective)
                else:
                    self._term()
                if self.peek() not in SIGNS:
                    break
        return start, self.position

    def side(self) -> int:
        """The place of its number, with its sign."""
        sign = self._sign()
        if not self._is_side(self.peek()):
            raise self.unexpected("a number (variables go on the left of a comparison)")
        side(self.take())
        return sign * (self.position - 1)

    def at_side(self) -> bool:
        """Whether a number and a comparison come next, as in "-1 <= x"."""
        ahead = int(self.peek() in SIGNS)
        return self._is_side(self.peek(ahead)) and self.peek(ahead + 1) in COMPARISONS

    def comparison(self) -> str:
        if self.peek() not in COMPARISONS:
            raise self.unexpected("+, -, <=, >= or =")
        return COMPARISONS[self.take()]

    def variable(self) -> int:
        """Its place."""
        name, is_plain = self.peek(), self.kinds[self.position] in b"vL"
        if not is_plain and (not is_name(name) or name.lower() in _NOT_FINITE):
            raise self.unexpected("a variable or a finite number" if is_name(name) else "a variable")
        self.take("v")
        if not is_plain:
            if fault := name_fault(name):
                raise Malformed(f"{quoted(name)}: {fault}")
            self.odd_names.setdefault(name, self.line)
        return self.position - 1

    def formulas(self) -> dict[str, str]:
        """The names such as log(x) and x/2, each with its x."""
        return {name: operand(name) for name in self.odd_names if operand(name)}

    @staticmethod
    def _is_side(word: str) -> bool:
        return is_number(word) or word.lower() in INFINITIES

    def _sign(self, kind: str = "") -> int:
        sign = 1
        while self.peek() in SIGNS:
            sign = -sign if self.take(kind) == "-" else sign
        return sign

    def _at_factor(self) -> bool:
        word = self.peek()
        if not is_name(word) or (word.lower() in FIRST_WORDS and self.starts_line() and self.at_heading()):
            return False
        return self.peek(1) != ":"

    def _term(self) -> None:
        if is_number(self.peek()):
            number(self.take())
            if not self.skip("*") and not self._at_factor():
                return
        while True:
            self.variable()
            if self.skip("^"):
                self._exponent()
            if not self.skip("*") and not (self.juxtaposition and self._at_factor()):
                return

    def _exponent(self) -> None:
        base, sign = self.peek(-2), self._sign(" ")
        if not is_number(self.peek()):
            raise self.unexpected("a whole number as the exponent")
        if sign * number(self.take()) < 0:
            raise not_polynomial(quoted(f"{base}^-{self.peek(-1)}"))

    def _bracket(self, objective: bool) -> None:
        """The quadratic part "[ ... ]", which in an objective is followed by "/ 2"."""
        start = self.position
        while not self.skip("]"):
            if self.position > start and self.peek() not in SIGNS:
                raise self.unexpected("+, - or ]")
            self.run(self._terms)
            self._sign()
            self._term()
        if self.skip("/"):
            if not (is_number(self.peek()) and number(self.peek()) == 2):
                raise self.unexpected('2 after "] /"')
            self.take(" ")
        elif objective:
            raise Malformed('solvers disagree on [ ] in an objective without "/ 2". Double the terms and write [ ] / 2')
