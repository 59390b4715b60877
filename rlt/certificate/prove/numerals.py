"""Exact numbers from floats, as text, and back to floats."""

import math
from decimal import ROUND_FLOOR, Context, Decimal, Inexact
from fractions import Fraction

from rlt.certificate.check.exact import Extended, Rational, TooCostly
from rlt.certificate.check.proof import MAX_DIGITS

STATED_DIGITS = 15  # of a stated bound: every such decimal survives a trip through floating point
DECIMAL_DIGITS, DECIMAL_EXPONENT = 60, 400  # a number that needs more is spelled as a fraction


def rational(value: float) -> Rational:
    """The shortest decimal that reads back as this float."""
    return _plain(Decimal(repr(float(value))))


def rounded_down(value: Extended) -> Extended:
    if isinstance(value, float):
        return value
    return _plain(Context(STATED_DIGITS, ROUND_FLOOR).divide(value.numerator, value.denominator))


def spelled(value: Extended) -> str:
    """Exactly: as a decimal where there is a short one."""
    assert not isinstance(value, float)
    if max(abs(value.numerator), value.denominator).bit_length() > MAX_DIGITS * math.log2(10) - 1:
        raise TooCostly
    if value.denominator == 1:
        return str(value)
    context = Context(DECIMAL_DIGITS)
    decimal = context.divide(value.numerator, value.denominator)
    return str(value) if context.flags[Inexact] or abs(decimal.adjusted()) > DECIMAL_EXPONENT else str(decimal).lower()


def _plain(value: Decimal) -> Rational:
    numerator, denominator = value.as_integer_ratio()
    return numerator if denominator == 1 else Fraction(numerator, denominator)


def between(lower: float, value: float, upper: float) -> Rational:
    """A short decimal near a value that lies strictly between two others. Short numbers are quick to check."""
    room = min(value - lower, upper - value, max(abs(value), 1.0))
    return rational(round(float(value), 2 - math.floor(math.log10(room))) if room > 0 else value)
