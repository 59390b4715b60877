"""A moment relaxation as matrices."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, diags_array

from rlt.algebra import intervals, monomials, terms
from rlt.algebra.monomials import MonomialTable
from rlt.algebra.polynomials import Polynomials
from rlt.algebra.ragged import owners, row_maxima
from rlt.algebra.rounding import outwards
from rlt.algebra.terms import Number, Terms
from rlt.model.problem import Problem
from rlt.relaxation.coordinates import Coordinates
from rlt.relaxation.moments.blocks import ONE, Block, products
from rlt.solvers.conic import Cones
from rlt.solvers.gate.gram import Lifted

Sides = list[tuple[int, bool, Number]]  # the factors of a row: a variable, whether its upper bound, and that bound


@dataclass(frozen=True, eq=False)
class Factors:
    """A problem in other coordinates, with its bounds as rows too. Each row is scaled by a power of two."""

    rows: Polynomials  # the objective first, and the cones last
    equality: NDArray
    cone_starts: NDArray  # (cones + 1,)
    names: list[str]
    bounds: dict[int, Sides]  # by row
    scale: NDArray  # (rows,)
    allowance: NDArray
    box: intervals.Interval

    @classmethod
    def of(
        cls, problem: Problem, coordinates: Coordinates, allowance: NDArray | None = None, multiplied: bool = True
    ) -> "Factors":
        """If `multiplied`, a nonlinear variable has the product of its two bounds, which implies each of them."""
        moved = coordinates.apply(problem)
        count, cones = len(moved.names), moved.cones
        curved = set(moved.rows.table.monomials[count + 1 :].ravel().tolist())
        bounds = [side for j in range(count) for side in _bounds(moved, j, multiplied and j + 1 in curved)]
        rows = Polynomials.from_terms([*moved.exact, *(row for row, _, _ in bounds)], count)
        names = moved.row_names + [f"the bounds of {moved.names[ends[0][0]]}" for _, _, ends in bounds]
        starts = len(rows) + (np.zeros(1, int) if cones is None else cones.starts)
        equality, allowed = np.zeros(starts[-1], bool), np.zeros(starts[-1])
        equality[: len(rows)] = [*moved.equality, *(equal for _, equal, _ in bounds)]
        allowed[: len(moved.exact)] = 0 if allowance is None else allowance
        if cones is not None:
            rows = Polynomials.stack([rows, cones.rows])
            names += [cones.names[k] for k in owners(cones.starts)]
        sizes = row_maxima(abs(rows.matrix.data), rows.matrix.indptr)
        sizes[0] = abs(rows.matrix[[0]][:, 1:].data).max(initial=0)
        sizes[starts[0] :] = row_maxima(sizes[starts[0] :], starts - starts[0]).repeat(np.diff(starts))
        scale = 2.0 ** -np.frexp(sizes)[1]
        rows = Polynomials(rows.table, csr_array(diags_array(scale) @ rows.matrix))
        sides = {row: ends for row, (_, _, ends) in enumerate(bounds, len(moved.exact))}
        return cls(rows, equality, starts, names, sides, scale, allowed * scale, outwards(moved.exact_box))

    @property
    def boxed(self) -> NDArray:
        return np.isfinite(self.box[1] - self.box[0])

    @property
    def signed(self) -> NDArray:
        """(rows,) whether each is an inequality by itself."""
        return ~self.equality & (np.arange(len(self.rows)) < self.cone_starts[0])


def _bounds(problem: Problem, j: int, curved: bool) -> list[tuple[Terms, bool, Sides]]:
    variable = problem.variables[j]
    ends = [(j, upper, end) for upper, end in ((False, variable.lower), (True, variable.upper)) if end is not None]
    sides = [terms.scale(terms.add([{(j,): 1, (): -end}]), -1 if upper else 1) for _, upper, end in ends]
    if curved and len(sides) == 2 and variable.lower != variable.upper:
        return [(terms.multiply(*sides), bool(problem.binary[j + 1]), ends)]
    return [(side, variable.lower == variable.upper, [end]) for side, end in zip(sides, ends, strict=True)][
        : 2 - (variable.lower == variable.upper)
    ]


@dataclass(frozen=True, eq=False)
class Moments:
    lifted: Lifted
    table: MonomialTable
    blocks: list[Block]  # in the order of the rows
    starts: NDArray  # (blocks + 1,) their rows


def pruned(factors: Factors, blocks: list[Block]) -> Moments:
    moments = assembled(factors, blocks)
    return assembled(factors, fewer) if (fewer := _needed(moments, factors)) is not None else moments


def assembled(factors: Factors, blocks: list[Block]) -> Moments:
    equality, count, first = factors.equality, factors.rows.table.variables, factors.cone_starts[0]

    def kind(block: Block) -> float:
        """Its order; 0 for an equality, and 1.5 for a row of a cone."""
        return 1.5 if block.factor >= first else 0 if equality[block.factor] else len(block.basis)

    blocks = [block for block in blocks if len(block.basis) > (not block.factor) and block.factor < first]
    blocks = sorted(blocks + [Block(row, ONE) for row in range(first, len(equality))], key=kind)
    batches = [block.basis if kind(block) == 0 else products(block.basis) for block in blocks]
    starts = np.cumsum([0, *map(len, batches)])
    factor = np.array([block.factor for block in blocks], int)[owners(starts)]
    one = Polynomials.from_terms([{(): 1}], count)
    rows = Polynomials.stack([one, factors.rows[1:]]).times_monomials(factor, monomials.join(batches), None)
    table = MonomialTable.of([rows.table.monomials, factors.rows[:1].monomials()], count)
    orders = list(map(kind, blocks))
    norms, semidefinite = np.diff(factors.cone_starts).tolist(), (int(order) for order in orders if order >= 2)
    cones = Cones(int(starts[orders.count(0)]), orders.count(1), tuple(norms), tuple(semidefinite))
    low, high = intervals.monomial_ranges(table.monomials, *factors.box)
    ranges = low - 1e-12 * abs(low), high + 1e-12 * abs(high)
    ranges[0][0] = ranges[1][0] = 1
    c = factors.rows[:1].over(table).toarray()[0]
    lifted = Lifted(c, rows.over(table), cones, factor == 0, ranges, factors.allowance[factor])
    return Moments(lifted, table, blocks, starts)


def _needed(moments: Moments, factors: Factors) -> list[Block] | None:
    """Without the monomials whose squares nothing could cancel; None if there are none.

    No Gram matrix with them is definite, as the gate needs on variables without bounds (Löfberg, 2009).
    """
    lifted, blocks, equality = moments.lifted, moments.blocks, factors.equality
    firsts = np.cumsum([0, *(len(block.basis) for block in blocks)])
    pairs = [(np.arange(len(b.basis)),) * 2 if equality[b.factor] else np.tril_indices(len(b.basis)) for b in blocks]
    ends = np.hstack(
        [np.zeros((2, 0), int), *(np.array(pair) + first for pair, first in zip(pairs, firsts, strict=False))]
    )
    row, column = owners(lifted.rows.indptr), lifted.rows.indices
    signed = factors.signed[[block.factor for block in blocks]][owners(moments.starts)]
    diagonal = ((ends[0] == ends[1]) & signed)[row]
    kept = np.ones(firsts[-1], bool)
    while True:
        live = kept[ends].all(axis=0)[row]
        rising, falling = (
            np.bincount(column, live & (~diagonal | (sign * lifted.rows.data > 0)), len(lifted.c)) > 0
            for sign in (1, -1)
        )
        alone = (rising != falling) & (lifted.c == 0)
        alone[0] = False
        if not len(gone := row[live & alone[column]]):
            break
        kept[ends[0, gone]] = False
    parts = np.split(kept, firsts[1:-1])
    return (
        None
        if kept.all()
        else [b if part.all() else Block(b.factor, b.basis[part]) for b, part in zip(blocks, parts, strict=True)]
    )
