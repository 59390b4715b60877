"""Numbers as files spell them, read exactly."""

import math
import re
from fractions import Fraction
from functools import lru_cache

from rlt.algebra.terms import Number
from rlt.formats.common.source import Malformed, quoted
from rlt.model.statement import INFINITE_BOUND

Side = Number | float  # a bound or a side of a constraint; the only floats are ±inf
Interval = tuple[Number | None, Number | None]  # as a statement holds it, with None for an open side

MAX_DIGITS = 1100  # enough to spell any double exactly
MAX_EXPONENT = 400  # past the range of floating point; 1e999999999 would take hours to form exactly
ORDINARY, ORDINARY_LENGTH = (1e-300, 1e19), 90  # a decimal that Python reads within these is within every limit here
UNREACHABLE = "nothing is at least +infinity or at most -infinity (1e20 counts as infinity). Check the sign"
INFINITIES = frozenset({"inf", "infinity"})
_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eEdD]([+-]?[0-9]+))?")


@lru_cache(maxsize=1 << 14)
def number(text: str) -> Number:
    """The exact value of a finite decimal, such as 12, -.5, 1e-3 or Fortran's 1D3."""
    sign, whole, decimals, exponent = _parts(text)
    shift = int(exponent or 0)
    if abs(shift) > MAX_EXPONENT or math.isinf(_rounded(text)):
        raise Malformed(f"{quoted(text)} is outside the range of floating point. Rescale the model")
    digits, shift = int(sign + whole + decimals), shift - len(decimals)
    if shift >= 0:
        return digits * 10**shift
    return _simplest(Fraction(digits, 10**-shift))


@lru_cache(maxsize=1 << 12)
def side(text: str) -> Side:
    """A number that may be infinite: by name, or by being at least 1e20."""
    if text.lower().removeprefix("+").removeprefix("-") in INFINITIES:
        return float(text)
    _parts(text)
    rounded = _rounded(text)
    return math.copysign(math.inf, rounded) if abs(rounded) >= INFINITE_BOUND else number(text)


def whole_number(text: str) -> int:
    """A count or an index."""
    if text.isascii() and text.isdigit() and len(text) <= MAX_DIGITS:
        return int(text)
    value = number(text)
    if not isinstance(value, int) or value < 0:
        raise Malformed(f"expected a whole number, 0 or more, and found {quoted(text)}")
    return value


def sides(lower: Side, upper: Side) -> Interval:
    if (isinstance(lower, float) and lower > 0) or (isinstance(upper, float) and upper < 0):
        raise Malformed(UNREACHABLE)
    return None if isinstance(lower, float) else lower, None if isinstance(upper, float) else upper


def binary_part(lower: Number | None, upper: Number | None) -> Interval:
    """The bounds of a binary, which may be narrower than [0, 1]."""
    return max(lower or 0, 0), 1 if upper is None else min(upper, 1)


def divide(value: Number, divisor: Number) -> Number:
    return _simplest(Fraction(value, divisor))


def _simplest(value: Fraction) -> Number:
    return value.numerator if value.denominator == 1 else value


def _parts(text: str) -> tuple[str, ...]:
    if len(text) > MAX_DIGITS:
        raise Malformed(f"{quoted(text)} is longer than the limit of {MAX_DIGITS:,} characters for a number. Round it")
    match = _DECIMAL.fullmatch(text)
    if match is None:
        advice = ". Write decimals with a point, and no separator of thousands" if "," in text else ""
        raise Malformed(f"expected a finite number and found {quoted(text)}{advice}")
    return match.groups("")


def _rounded(text: str) -> float:
    return float(text.lower().replace("d", "e"))


def spelled(value: float) -> str:
    """The shortest decimal that reads back as the same double."""
    return repr(value + 0.0).removesuffix(".0")
