"""Equalities in integers that no integers satisfy, as where the left side is even and the right side odd."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from numpy.typing import NDArray

from rlt.algebra import terms
from rlt.algebra.elimination import has_whole_solution
from rlt.algebra.terms import Monomial, Terms
from rlt.model.tuning import FINEST_LATTICE, LATTICE_SLIP


def on_lattice(row: Terms, integer: NDArray) -> tuple[dict[Monomial, int], Fraction] | None:
    """Whole coefficients without a common factor, and the side that their sum is compared with."""
    moving = {monomial: value for monomial, value in row.items() if monomial}
    if not moving or not integer[list(terms.variables(row))].all():
        return None
    numerators, denominator = terms.whole(moving)
    step = math.gcd(*numerators.values())
    if max(map(abs, numerators.values())) > FINEST_LATTICE * step:
        return None
    side = Fraction(-row.get((), 0) * denominator, step)
    return {monomial: value // step for monomial, value in numerators.items()}, side


def rounded_in(row: Terms, integer: NDArray) -> Terms:
    """An inequality, row ≥ 0, with its side moved to the first value that integers can give."""
    if (found := on_lattice(row, integer)) is None or (side := math.ceil(found[1] - LATTICE_SLIP)) <= found[1]:
        return row
    monomial, whole = next(iter(found[0].items()))
    return terms.add([row, {(): (found[1] - side) * row[monomial] / whole}])


def is_contradictory(equalities: Sequence[Terms], integer: NDArray, go_on: Callable[[], bool]) -> bool:
    """Each monomial counts as an integer of its own."""
    found = [equation for row in equalities if (equation := on_lattice(row, integer))]
    if any(abs(side - round(side)) > LATTICE_SLIP + abs(side) / 2**50 for _, side in found):
        return True
    return not has_whole_solution([(row, int(side)) for row, side in found if side == int(side)], go_on)
