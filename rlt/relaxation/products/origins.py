"""Which factors each row is the product of."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import monomials, terms
from rlt.algebra.terms import Terms
from rlt.model.problem import Problem
from rlt.relaxation.products.selection import Selection


@dataclass(frozen=True)
class Origin:
    """The factors whose product a row is."""

    constraints: tuple[int, ...] = ()  # numbered as `factors_of` lists them
    bounds: tuple[tuple[int, bool], ...] = ()  # (variable from 0, whether it is the upper bound)
    monomial: tuple[int, ...] = ()  # that multiplies an equality
    cut: int | None = None


@dataclass(frozen=True, eq=False)
class Origins:
    """The rows are the products with constraints, then the cuts, then the products of bounds."""

    problem: Problem
    selection: Selection
    pair: NDArray  # (constraint products,) as in ConstraintProducts
    place: NDArray
    cut: NDArray  # (cuts,) the index of each that was kept
    signature: NDArray  # as in BoundProducts
    starts: NDArray

    def __len__(self) -> int:
        return len(self.pair) + len(self.cut) + int(self.starts[-1])

    def __getitem__(self, row: int) -> Origin:
        selection, cuts_end = self.selection, len(self.pair) + len(self.cut)
        constraints: tuple[int, ...] = ()
        if row >= cuts_end:
            number = int(np.searchsorted(self.starts, row - cuts_end, side="right")) - 1
            multiplier, place = selection.signatures[self.signature[number]], row - cuts_end - int(self.starts[number])
        elif row >= len(self.pair):
            return Origin(cut=int(self.cut[row - len(self.pair)]))
        else:
            pair, place = self.pair[row], int(self.place[row])
            base, multiplier = selection.base[pair], selection.multiplier[pair]
            constraints = tuple(filter(None, selection.factors[base].tolist()))
            if selection.equality[base]:
                return Origin(constraints, monomial=monomials.to_tuples(multiplier[None])[0])
        bounds = self.problem.box.factors(multiplier, place)
        return Origin(constraints, tuple((variable - 1, upper) for variable, upper in bounds))

    def exactly(self, row: int, constraint: Callable[[int], Terms]) -> tuple[Terms, bool] | None:
        """The product without rounding, and whether it is an equality. None for a cut."""
        if row >= len(self) or (origin := self[row]).cut is not None:
            return None
        problem, count = self.problem, len(self.problem.exact)
        stated = [number for number in origin.constraints if number < count]
        places = [divmod(number - count, 2) for number in origin.constraints if number >= count]
        factors: list[Terms] = [*map(constraint, stated), {origin.monomial: 1}]
        for place, upper in places:
            binary = (int(np.flatnonzero(problem.binary)[place]) - 1,)
            factors.append({(): 1, binary: -1} if upper else {binary: 1})
        for variable, upper in origin.bounds:
            end: terms.Number = problem.exact_box[variable][upper]  # type: ignore[assignment]
            factors.append(terms.scale(terms.add([{(variable,): 1, (): -end}]), -1 if upper else 1))
        product = reduce(terms.multiply, factors)
        binaries = {variable for variable in terms.variables(product) if problem.binary[variable + 1]}
        return terms.squarefree(product, binaries), bool(problem.equality[stated].any())
