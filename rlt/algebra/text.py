"""Polynomials as a person writes them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import groupby, islice
from typing import SupportsFloat

from rlt.algebra.terms import Monomial

MOST_TERMS = 12  # shown of one sum; the rest are counted


def number(value: SupportsFloat, digits: int = 10) -> str:
    return f"{float(value) + 0.0:.{digits}g}"


def monomial_text(monomial: Monomial, names: Sequence[str]) -> str:
    powers = ((names[variable], len(list(run))) for variable, run in groupby(monomial))
    return "*".join(name if exponent == 1 else f"{name}^{exponent}" for name, exponent in powers)


def sum_text(terms: Iterable[tuple[SupportsFloat, str]], count: int) -> str:
    """`count` terms, each a coefficient and what it multiplies."""
    text = ""
    for coefficient, name in islice(terms, MOST_TERMS):
        size = number(abs(float(coefficient)), 6)
        text += " - " if float(coefficient) < 0 else " + "
        text += size if not name else name if size == "1" else f"{size}*{name}"
    if count > MOST_TERMS:
        text += f" + … ({count - MOST_TERMS:,} more terms)"
    return ("-" if text.startswith(" -") else "") + text[3:] if text else "0"


def polynomial_text(terms: Mapping[Monomial, SupportsFloat], names: Sequence[str]) -> str:
    order = sorted(terms, key=lambda monomial: (-len(monomial), monomial))
    return sum_text(((terms[monomial], monomial_text(monomial, names)) for monomial in order), len(order))


def listing(items: Sequence[str], most: int = 5, spell: Callable[[str], str] = str) -> str:
    return ", ".join(map(spell, items[:most])) + (f" and {len(items) - most:,} more" if len(items) > most else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
