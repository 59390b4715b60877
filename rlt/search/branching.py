"""Choosing where to split a node."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.ragged import entries
from rlt.search.choice import P
from rlt.search.node_lp import NodeLp, Relaxed
from rlt.search.reduced import Reduced

FRACTIONAL = 1e-6
TOWARDS_POINT = P("TOW", 0.75)  # a continuous split lies this far from the midpoint towards the LP's point
NARROWEST = 1e-10  # relative: a range narrower than this is not split
WIDEST = 1e10  # an open side is not followed beyond this


@dataclass(frozen=True, slots=True)
class Split:
    variable: int
    below: float  # the upper bound of one child
    above: float  # the lower bound of the other
    expected: tuple[float, float] = (0.0, 0.0)  # what each child's gain is measured against, in the pseudo-costs


class PseudoCosts:
    """The average gain in bound, per unit expected, for each direction and variable."""

    def __init__(self, variables: int) -> None:
        self.totals, self.counts = np.zeros((2, 2, variables))

    def record(self, variable: int, side: int, ratio: float) -> None:
        self.totals[side, variable] += ratio
        self.counts[side, variable] += 1

    def averages(self, among: NDArray, prior: float) -> NDArray:
        """(2, variables), each pulled towards the average of those `among`."""
        count = self.counts[:, among].sum()
        mean = max(self.totals[:, among].sum() / count, 1e-9) if count else 1.0
        return (self.totals + prior * mean) / (self.counts + prior)


def violations(lp: NodeLp, relaxed: Relaxed) -> NDArray:
    """(variables,) how much of the bound's weakness each accounts for: its monomials' errors, weighted by duals."""
    assert relaxed.y is not None and relaxed.duals is not None
    table, matrix, count = lp.pool.table, lp.milp.A, len(lp.origin)
    error = abs(relaxed.y - table.values(relaxed.y[1 : count + 1]))
    rows = np.flatnonzero((lp.rows >= 0) & (lp.rows < len(lp.pool.source)))
    duals = abs(relaxed.duals[rows])
    duals += (lp.rows[rows] < lp.constraints) * P("EPSD", 1e-3) * max(duals.max(initial=0), abs(lp.c).max(), 1e-9)
    owner, entry = entries(matrix.indptr, rows)
    weight = abs(lp.c) + np.bincount(matrix.indices[entry], duals[owner] * abs(matrix.data[entry]), len(table))
    share = np.repeat(weight * error, table.monomials.shape[1])
    return np.bincount(table.monomials.ravel(), share, count + 1)[1:]


def splittable(problem: Reduced, lower: NDArray, upper: NDArray) -> NDArray:
    nearest = np.clip(0.0, lower, upper)
    wide = upper - lower > NARROWEST * np.maximum(abs(nearest), 1e-3)
    return wide & (np.isfinite(upper - lower) | (abs(nearest) < WIDEST))


def split_at(problem: Reduced, variable: int, value: float, lower: float, upper: float, expected: float = 0.0) -> Split:
    if np.isfinite(upper - lower):
        value = TOWARDS_POINT * value + (1 - TOWARDS_POINT) * (lower + upper) / 2
    elif lower < 0 < upper:
        value = 0.0
    else:
        value = 4 * lower + 1 if np.isfinite(lower) else 4 * upper - 1
    if problem.integer[variable]:
        below = min(np.floor(value), upper - 1)
        return Split(variable, below, below + 1, (expected, expected))
    return Split(variable, value, value, (expected, expected))
