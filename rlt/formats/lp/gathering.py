"""The terms and sides of an LP or PIP file, all at once, from where the cursor has found them."""

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import monomials
from rlt.algebra.numerals import Numerals
from rlt.algebra.ragged import spread
from rlt.algebra.terms import MAX_DEGREE
from rlt.formats.common.numerals import number, side
from rlt.formats.common.source import not_polynomial, quoted
from rlt.formats.common.words import among, numerals, refuse
from rlt.formats.lp.tokens import Tokens
from rlt.model.table import Entries


def entries_of(tokens: Tokens, spans: NDArray, column_of: NDArray) -> Entries:
    """`spans` has the first token of each row and the one after its last; `column_of` has each name's column."""
    row, place = spread(spans[:, 0], spans[:, 1] - spans[:, 0])
    kind = tokens.codes[place]
    if not (is_used := kind != ord(" ")).all():
        row, place, kind = row[is_used], place[is_used], kind[is_used]
    before = np.where(np.diff(row, prepend=-1) > 0, np.uint8(ord("+")), np.roll(kind, 1))
    is_first = among(kind, "nv") & among(before, "+-[")
    first, factors = np.flatnonzero(is_first), np.flatnonzero(kind == ord("v"))
    coefficients, given = Numerals.full(len(first), 1), np.flatnonzero(kind[first] == ord("n"))
    at = place[first[given]]
    coefficients[given] = numerals(tokens.words[at], tokens.values[at], tokens.lines[at], number)
    owner, variables = is_first.cumsum()[factors] - 1, column_of[tokens.name_of[place[factors]]] + 1
    powers, raised = np.ones(len(factors), int), np.flatnonzero(before == ord("^"))
    powers[np.searchsorted(factors, raised - 2)] = _exponents(tokens, place[raised - 2], place[raised])
    cause = f"a term's degree is above the limit of {MAX_DEGREE}"
    refuse(np.bincount(owner, powers, len(first)) > MAX_DEGREE, tokens.lines[place[first]], lambda _: cause)
    batch = monomials.from_factors(owner.repeat(powers), variables.repeat(powers), len(first))
    return Entries(row[first], batch, coefficients * _factors(kind, is_first)).gathered()


def _exponents(tokens: Tokens, bases: NDArray, places: NDArray) -> NDArray:
    words, lines = tokens.words, tokens.lines[places]
    exact = numerals(words[places], tokens.values[places], lines, number).exact()
    refuse(
        np.array([not isinstance(value, int) for value in exact], bool),
        lines,
        lambda k: not_polynomial(quoted(f"{words[bases[k]]}^{words[places[k]]}")),
    )
    return np.array([min(value, MAX_DEGREE + 1) for value in exact], int)


def _factors(kind: NDArray, is_first: NDArray) -> NDArray:
    """(terms,) the sign of each, times that of its bracket and the "/ 2" after it."""
    starts = np.flatnonzero(is_first | (kind == ord("[")))
    minuses = np.bincount(np.searchsorted(starts, np.flatnonzero(kind == ord("-"))), minlength=len(starts))
    signs, is_bracket = 1.0 - 2 * (minuses % 2), kind[starts] == ord("[")
    closings, first = np.flatnonzero(kind == ord("]")), starts[~is_bracket]
    outer = signs[is_bracket] / (1 + (np.r_[kind, 0][closings + 1] == ord("/")))
    opened = is_bracket.cumsum()[~is_bracket]
    return signs[~is_bracket] * np.where(opened > np.searchsorted(closings, first), np.r_[1, outer][opened], 1)


def sides_of(tokens: Tokens, places: NDArray, otherwise: float) -> Numerals:
    """From the places of their numbers, with their signs. At 0 none is given, and at "free" it is infinite."""
    found, given = Numerals.full(len(places), otherwise), np.flatnonzero(tokens.codes[np.abs(places)] != ord("f"))
    given = given[places[given] != 0]
    at = abs(places[given])
    found[given] = numerals(tokens.words[at], tokens.values[at], tokens.lines[at], side) * np.sign(places[given])
    return found
