"""Which way a program presses each atom.

One that is only pressed down need only be held at or above its function, which for a maximum or a norm is convex.
"""

from collections import defaultdict
from collections.abc import Iterable
from math import inf

from rlt.algebra import terms
from rlt.algebra.terms import Extended, Terms
from rlt.model.structure.atoms import FIRST, Atoms
from rlt.model.structure.signs import Sides, is_non_negative

DOWN, UP = 1, -1
BOTH = frozenset((DOWN, UP))


def pressures(rows: Iterable[tuple[Terms, Iterable[int]]], atoms: Atoms, of_variable: Sides) -> dict[int, set[int]]:
    """For each atom that matters, from rows and the ways that those are pressed. A power matters for its domain."""
    pressed: dict[int, set[int]] = {index: set() for index, atom in atoms.found.items() if atom.kind == "power"}

    def sides(index: int) -> tuple[Extended, Extended]:
        if index < FIRST:
            return of_variable(index)
        atom = atoms.found[index]
        if atom.kind == "max":
            return max((part.get((), 0) for part in atom.arguments if not terms.degree(part)), default=-inf), inf
        return -inf if atom.kind == "sum" or atom.exponent == -1 else 0, inf

    def press(row: Terms, ways: Iterable[int]) -> None:
        for index, slope in _slopes(row).items():
            found = pressed.setdefault(index, set())
            if found != BOTH and ways:
                sign = next((sign for sign in BOTH if is_non_negative(terms.scale(slope, sign), sides)), 0)
                found |= {sign * way for way in ways} if sign else BOTH

    for row, ways in rows:
        press(row, set(ways))
    for index in reversed(atoms.found):
        atom = atoms.found[index]
        for argument in atom.arguments if index in pressed else ():
            rises = atom.kind == "max" or (atom.is_root and atom.kind == "power" and is_non_negative(argument, sides))
            press(argument, pressed[index] if rises else BOTH)
    return pressed


def _slopes(row: Terms) -> dict[int, Terms]:
    """By each atom in it."""
    slopes: dict[int, Terms] = defaultdict(dict)
    for monomial, value in row.items():
        for place in range(len(monomial)) if monomial and monomial[-1] >= FIRST else ():
            if monomial[place] >= FIRST:
                terms.add_term(slopes[monomial[place]], monomial[:place] + monomial[place + 1 :], value)
    return slopes
