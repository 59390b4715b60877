"""The sparse moment relaxation of a problem: its bound, its minimisers, and its squares as cuts."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from rlt.algebra import monomials
from rlt.algebra.intervals import Interval, finite_reach, meet
from rlt.algebra.polynomials import Polynomials
from rlt.algebra.ragged import owners, row_maxima
from rlt.algebra.rounding import ROUNDING
from rlt.algebra.text import listing
from rlt.model.problem import Problem
from rlt.relaxation.coordinates import Coordinates
from rlt.relaxation.moments.blocks import Block, choose_blocks
from rlt.relaxation.moments.lifting import Factors, Moments, pruned
from rlt.relaxation.moments.measure import Measure
from rlt.relaxation.moments.tuning import AIMED, CLAIMED, MOST_REFINED, NEGLIGIBLE, OVERSHOT, SMALLEST_SCALE
from rlt.relaxation.tuning import MOST_SHIFTED_DIVISORS
from rlt.solvers import conic
from rlt.solvers.clock import Clock
from rlt.solvers.factored import refined
from rlt.solvers.gate import claims, gram


class MomentRelaxation:
    def __init__(
        self, problem: Problem, coordinates: Coordinates, factors: Factors, moments: Moments, degree: int
    ) -> None:
        self.problem, self.coordinates, self.factors, self.moments = problem, coordinates, factors, moments
        self.bound, self.value = -math.inf, math.nan  # what is proved, and what the solver claims
        self._measure, self.multipliers = Measure(moments, np.full(len(moments.table), np.nan)), np.zeros(0)
        self.degree, self._held = degree, np.full(moments.starts[-1], np.nan)  # multipliers that a solve keeps

    @classmethod
    def of(
        cls,
        problem: Problem,
        order: int,
        near: NDArray | None = None,
        allowance: NDArray | None = None,
        implied: Interval | None = None,
    ) -> "MomentRelaxation | None":
        """With products up to the even degree that holds the order; None where it does not fit or has no square.

        The minimiser is thought to be `near`. The `implied` box holds every feasible point, but gives no factors.
        """
        if monomials.divisor_counts(problem.rows.table.monomials).max() > MOST_SHIFTED_DIVISORS:
            return None
        coordinates = _coordinates(implied or (problem.lower, problem.upper), problem.binary[1:], near)
        factors = Factors.of(problem, coordinates, allowance)
        if implied is not None:
            low, high = ((side - coordinates.origin) / coordinates.scale for side in implied)
            factors = replace(factors, box=meet(factors.box, (low - ROUNDING * abs(low), high + ROUNDING * abs(high))))
        degree = max(order, int(factors.rows.degrees().max()))
        degree += degree % 2
        blocks = (
            choose_blocks(factors.rows, factors.equality, factors.boxed, degree)
            if np.isfinite(factors.rows.matrix.data).all()
            else None
        )
        if blocks is None or not (moments := pruned(factors, blocks)).lifted.cones.semidefinite:
            return None
        return cls(problem, coordinates, factors, moments, degree)

    @property
    def work(self) -> float:
        """That a solve is expected to take, in about microseconds."""
        return min(conic.work(self.moments.lifted.cones.part(np.isnan(self._held))))

    @property
    def is_confirmed(self) -> bool:
        return claims.is_close(self.bound, self.value)

    def solve(self, clock: Clock) -> None:
        lifted, moving = self.moments.lifted, np.isnan(self._held)
        multipliers, y = np.nan_to_num(self._held), self._measure.y.copy()
        rows, cones, costs = lifted.rows[moving], lifted.cones.part(moving), lifted.c - multipliers @ lifted.rows
        columns = np.union1d(0, rows.indices) if not moving.all() else np.arange(len(y))
        solver = conic.solve if self.work == conic.work(cones)[0] else conic.solve_by_splitting
        y[columns[1:]], multipliers[moving] = solver(costs[columns[1:]], rows[:, columns], cones, clock)
        y[0] = 1
        self._measure, self.value = Measure(self.moments, y), float(costs[columns] @ y[columns] / self.factors.scale[0])
        self._prove(multipliers)

    def sharpen(self, wanted: float, known: float, clock: Clock) -> None:
        """Try for a bound that the solver's value is close to, below the objective of a known point."""
        lifted, scale = self.moments.lifted, self.factors.scale[0]
        if self.bound >= wanted or not len(self.multipliers) or not math.isfinite(wanted):
            return
        # A value far above a feasible point's shows that the solver has failed.
        is_close = wanted - CLAIMED / scale <= self.value <= known + OVERSHOT * (known - wanted + CLAIMED / scale)
        if is_close and sum(order**3 for order in lifted.cones.semidefinite) <= MOST_REFINED:
            target = lifted.c.copy()
            target[0] -= scale * (wanted + AIMED * (known - wanted))
            for multipliers in refined(target, lifted.rows, lifted.cones, self.multipliers):
                self._prove(multipliers)
                if self.bound >= wanted or clock.expired:
                    break

    def points(self) -> Iterator[NDArray]:
        """Where the minimisers may be."""
        for point in self._measure.points():
            yield np.clip(self.coordinates.to_user(point), self.problem.lower, self.problem.upper)

    def spread(self) -> NDArray | None:
        """A point as far from the origin as the minimisers seem to be."""
        sizes = self._measure.sizes()
        return self.coordinates.to_user(sizes) if np.isfinite(sizes).all() else None

    def widened(self) -> "MomentRelaxation | None":
        """With wider cliques where the moments are not those of one point. Far from there, multipliers are kept."""
        together, loose = self._measure.wider_cliques()
        wider = (
            choose_blocks(self.factors.rows, self.factors.equality, self.factors.boxed, self.degree, together)
            if loose
            else None
        )
        if wider is None or not len(self.multipliers):
            return None
        members, old = self.factors.rows.incidence().tolil().rows, self.moments

        def is_loose(block: Block) -> bool:
            return not loose.isdisjoint(members[block.factor] if block.factor else block.basis.flat)

        spans = zip(old.blocks, np.split(self.multipliers, old.starts[1:-1]), strict=True)
        held = {block: weights for block, weights in spans if not is_loose(block)}
        moments = pruned(self.factors, [*held, *filter(is_loose, wider)])
        relaxation = MomentRelaxation(self.problem, self.coordinates, self.factors, moments, self.degree)
        for block, start in zip(moments.blocks, moments.starts, strict=False):
            if block in held:
                relaxation._held[start : start + len(held[block])] = held[block]
        relaxation._measure = Measure(moments, np.r_[self._measure.y, 0][old.table.find(moments.table.monomials)])
        return relaxation

    def cuts(self) -> tuple[Polynomials, list[str]]:
        """Each block with its multipliers, in the problem's variables. Together they give an LP this bound."""
        moments, factors, lifted = self.moments, self.factors, self.moments.lifted
        _, weights, sizes = gram.proved(lifted, self.multipliers)
        factor = np.array([block.factor for block in moments.blocks])
        in_cone = np.searchsorted(factors.cone_starts, factor, side="right")
        leader = np.maximum.accumulate(np.arange(len(factor)) * ((in_cone == 0) | (np.diff(in_cone, prepend=0) != 0)))
        places = leader[owners(moments.starts)], np.arange(len(weights))
        rows, sizes = (
            csr_array((w, places), (len(factor), len(w))) @ m
            for w, m in ((weights, lifted.rows), (sizes, abs(lifted.rows)))
        )
        largest = row_maxima(abs(rows.data), rows.indptr)
        kept, shift = np.flatnonzero(largest > NEGLIGIBLE), 2 * abs(self.coordinates.origin / self.coordinates.scale)
        margin = sizes @ ((lifted.rounding + ROUNDING) * moments.table.values(finite_reach(*factors.box) + shift))
        rows = rows + csr_array((margin, (np.arange(len(factor)), 0 * factor)), rows.shape)
        cuts = self.coordinates.backward(
            Polynomials(moments.table, csr_array(rows[kept].multiply(1 / largest[kept, None])))
        )
        reduced = cuts.times_monomials(np.arange(len(kept)), np.zeros((len(kept), 1), np.int32), self.problem.binary)
        return reduced, [self._name(k) for k in kept.tolist()]

    def _name(self, number: int) -> str:
        block, factors = self.moments.blocks[number], self.factors
        names = listing([self.problem.names[v - 1] for v in np.unique(block.basis).tolist() if v])
        multiplier = f"{'polynomial' if factors.equality[block.factor] else 'sum of squares'} in {names}"
        if not block.factor:
            return multiplier
        return f"{factors.names[block.factor]} times a {multiplier if len(block.basis) > 1 else 'constant'}"

    def _prove(self, multipliers: NDArray) -> None:
        bound = gram.lower_bound(self.moments.lifted, multipliers) / self.factors.scale[0]
        if bound > self.bound or (not len(self.multipliers) and np.isfinite(multipliers).all()):
            self.bound, self.multipliers = float(bound), multipliers


def _coordinates(box: Interval, binary: NDArray, near: NDArray | None) -> Coordinates:
    """In which the moments are about 1. A box that is near 0 is not shifted, since that would add terms."""
    lower, upper = box
    nearest, width = np.clip(0.0, lower, upper), upper - lower
    origin = np.where(abs(nearest) > width / 2, lower + width / 2, 0.0)
    reach = np.maximum(upper - origin, origin - lower)
    likely = np.maximum(abs((nearest if near is None else near) - origin), 1)
    size = np.minimum(reach, np.where(np.isfinite(reach) & (near is None), np.sqrt(likely * reach), likely))
    scale = np.where(binary | (size == 0), 1.0, 2.0 ** np.round(np.log2(np.maximum(size, SMALLEST_SCALE))))
    return Coordinates(np.where(binary, 0.0, np.round(16 * origin / scale) * scale / 16), scale)
