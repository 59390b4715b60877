"""Polynomials, sides and variable names in LP and PIP files."""

import re

from rlt.algebra.terms import MAX_DEGREE, Monomial, Number, Terms, add_term
from rlt.formats.common import lp_tokens
from rlt.formats.common.columns import Column, Columns
from rlt.formats.common.lp_tokens import COMPARISONS, SIGNS, Tokens, is_name, is_number
from rlt.formats.common.numerals import INFINITIES, Side, divide, number, side
from rlt.formats.common.source import Malformed, Source, not_polynomial, quoted

_NOT_FINITE = INFINITIES | {"nan"}
_QUOTIENT = re.compile(r"([^/]+)/.+")


class Expressions(Tokens):
    """A cursor that reads whole expressions, and declares the variables in them."""

    def __init__(self, source: Source, juxtaposition: bool) -> None:
        super().__init__(source)
        self.juxtaposition = juxtaposition  # whether "x y" is a product, as in PIP
        self.columns = Columns()
        self.formulas: list[tuple[str, str, int]] = []  # names such as log(x) and x/2: each with its x and its line

    def at_heading(self) -> bool:
        """Whether a section begins here. A variable may be named like one: it then has to stand out from it."""
        if self.heading() is None:
            return False
        return self.peek() not in self.columns or self.lines[self.position] in self.flush_left

    def polynomial(self, objective: bool = False) -> Terms:
        terms: Terms = {}
        if self.peek() in SIGNS or self.peek() == "[" or self._at_factor() or is_number(self.peek()):
            while True:
                sign = self._sign()
                if self.skip("["):
                    self._bracket(terms, sign, objective)
                else:
                    add_term(terms, *self._term(sign))
                if self.peek() not in SIGNS:
                    break
        return terms

    def side(self) -> Side:
        sign = self._sign()
        if not self._is_side(self.peek()):
            raise self.unexpected("a number (variables go on the left of a comparison)")
        return sign * side(self.take())

    def at_side(self) -> bool:
        """Whether a number and a comparison come next, as in "-1 <= x"."""
        ahead = int(self.peek() in SIGNS)
        return self._is_side(self.peek(ahead)) and self.peek(ahead + 1) in COMPARISONS

    def comparison(self) -> str:
        if self.peek() not in COMPARISONS:
            raise self.unexpected("+, -, <=, >= or =")
        return COMPARISONS[self.take()]

    def variable(self) -> Column:
        return self.columns[self.take() if self.peek() in self.columns else self._new_name()]

    def _new_name(self) -> str:
        name = self.peek()
        if not is_name(name) or name.lower() in _NOT_FINITE:
            raise self.unexpected("a variable or a finite number" if is_name(name) else "a variable")
        self.take()
        if name.count("(") != name.count(")") or name[0] == "(":
            raise Malformed(f"{quoted(name)}: this format has no parentheses or functions. Write a sum of monomials")
        if name[-1] in ",;":
            raise Malformed(f"{quoted(name)}: this format separates by spaces. Remove the {quoted(name[-1])}")
        if lp_tokens.SUPERSCRIPT.search(name):
            raise Malformed(f"{quoted(name)}: write a power with ^, as in x^2")
        if formula := lp_tokens.FUNCTION.fullmatch(name) or _QUOTIENT.fullmatch(name):
            self.formulas.append((name, formula[1], self.line))
        return name

    @staticmethod
    def _is_side(word: str) -> bool:
        return is_number(word) or word.lower() in INFINITIES

    def _sign(self) -> int:
        sign = 1
        while self.peek() in SIGNS:
            sign = -sign if self.take() == "-" else sign
        return sign

    def _at_factor(self) -> bool:
        word = self.words[self.position]
        if word not in self.columns and not is_name(word):
            return False
        if word.lower() in lp_tokens.FIRST_WORDS and self.starts_line() and self.at_heading():
            return False
        return self.words[self.position + 1] != ":"

    def _term(self, sign: int) -> tuple[Monomial, Number]:
        coefficient: Number = sign
        if is_number(self.peek()):
            coefficient = number(self.take()) if sign > 0 else number("-" + self.take())
            if not self.skip("*") and not self._at_factor():
                return (), coefficient
        factors: list[int] = []
        while True:
            index = self.variable().index
            factors += [index] * self._exponent() if self.skip("^") else [index]
            if len(factors) > MAX_DEGREE:
                raise Malformed(f"a term's degree is above the limit of {MAX_DEGREE}")
            if not self.skip("*") and not (self.juxtaposition and self._at_factor()):
                return tuple(sorted(factors)), coefficient

    def _exponent(self) -> int:
        base, sign = self.peek(-2), self._sign()
        if not is_number(self.peek()):
            raise self.unexpected("a whole number as the exponent")
        exponent = sign * number(self.take())
        if not isinstance(exponent, int) or exponent < 0:
            raise not_polynomial(quoted(f"{base}^{'-' * (sign < 0)}{self.peek(-1)}"))
        return min(exponent, MAX_DEGREE + 1)

    def _bracket(self, terms: Terms, sign: int, objective: bool) -> None:
        """Add the quadratic part "[ ... ]", which in an objective is followed by "/ 2"."""
        inside: list[tuple[Monomial, Number]] = []
        while not self.skip("]"):
            if inside and self.peek() not in SIGNS:
                raise self.unexpected("+, - or ]")
            inside.append(self._term(sign * self._sign()))
        halved = self.skip("/")
        if halved and not (is_number(self.peek()) and number(self.peek()) == 2):
            raise self.unexpected('2 after "] /"')
        if objective and not halved:
            raise Malformed('solvers disagree on [ ] in an objective without "/ 2". Double the terms and write [ ] / 2')
        self.position += halved
        for monomial, coefficient in inside:
            add_term(terms, monomial, divide(coefficient, 2) if halved else coefficient)
