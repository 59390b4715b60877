"""A lifted program in well-scaled coordinates, what is known of it beside its numbers, and solving its LP."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import intervals
from rlt.algebra.intervals import Interval
from rlt.algebra.ragged import owners
from rlt.algebra.rounding import exactly, is_short
from rlt.algebra.terms import Extended, Terms, size
from rlt.model.milp import Milp
from rlt.model.problem import Problem
from rlt.model.propagation import Propagator
from rlt.relaxation.coordinates import Coordinates
from rlt.relaxation.lifting import Lifting
from rlt.relaxation.products.tuning import SAME_HASH
from rlt.solvers import strategy
from rlt.solvers.claim import Claim, Status
from rlt.solvers.clock import Clock
from rlt.solvers.gate import claims
from rlt.solvers.gate.claims import Evidence, Fact
from rlt.solvers.gate.residue import Twin
from rlt.solvers.gate.tuning import AGREEMENT
from rlt.solvers.scaling import Scaling

Progress = Callable[[Fact], None]


@dataclass(frozen=True, eq=False)
class Conditioned:
    """A relaxation as solvers are given it."""

    problem: Problem  # in the user's coordinates
    coordinates: Coordinates
    lifting: Lifting  # in ours
    continuous: bool

    @cached_property
    def milp(self) -> Milp:
        integrality = np.zeros_like(self.lifting.milp.integrality)
        integrality[: len(self.problem.variables)] = self.problem.integer & (not self.continuous)
        return replace(self.lifting.milp, integrality=integrality)

    @cached_property
    def scaling(self) -> Scaling:
        """An integer column goes back to the user's scale, where it is whole."""
        columns = np.ones(len(self.milp.c))
        integer = np.flatnonzero(self.milp.integrality)
        columns[integer] = self.coordinates.scale[integer]
        return Scaling.of(self.milp, columns)

    def point(self, y: NDArray) -> NDArray:
        return self.coordinates.to_user(y[: len(self.problem.variables)])

    def solve_lp(self, solver: str, clock: Clock, progress: Progress | None = None, milp: Milp | None = None) -> Fact:
        """Without integrality. `milp` may be this one with narrower bounds."""
        if self.problem.contradiction:
            return Fact(Status.INFEASIBLE, math.inf)
        lp = replace(milp or self.milp, integrality=np.zeros_like(self.milp.integrality))
        box = lp.col_lower[: len(self.problem.variables)], lp.col_upper[: len(self.problem.variables)]
        narrowed = cache(lambda: self._narrowed(box, math.inf))
        plain = cache(lambda: self.evidence(narrowed() or box))
        least = cache(lambda: claims.box_bound(lp, plain()))

        def judge(claim: Claim) -> Fact:
            # Points that are worse than the solver's value need no bound, and leaving them out closes most open sides.
            cutoff = claim.bound + AGREEMENT * (1 + abs(claim.bound))
            better = self._narrowed(box, cutoff) if math.isfinite(cutoff) else None
            return claims.judge(claim, lp, plain() if better is None else self.evidence(better), clock, capped=True)

        def report(fact: Fact) -> None:
            if progress is not None:
                progress(replace(fact, bound=max(fact.bound, least())))

        fact = claims.settle(lambda tick: self._claims(lp, solver, clock, plain, tick), judge, lp, clock, report)
        if fact.status in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED):
            return fact
        if fact.status == Status.STALLED and narrowed() is None:
            return Fact(Status.INFEASIBLE, math.inf)
        return replace(fact, bound=max(fact.bound, least()))

    def evidence(self, box: Interval | None = None) -> Evidence:
        """For the feasible points in a box of the variables; by default, for all."""
        whole = self.lifting.problem.lower, self.lifting.problem.upper
        ranges = self.lifting.ranges(*(box or self._narrowed(whole, math.inf) or whole))
        return Evidence(ranges, lambda: self._sizes, lambda: self._twin, self._unrounded)

    def _claims(
        self, lp: Milp, solver: str, clock: Clock, evidence: Callable[[], Evidence], tick: Callable[[Claim], None]
    ) -> Iterator[Claim]:
        """Another solver is asked first, and HiGHS supplies the proof if that one gives none."""
        if solver.lower() != "highs":
            from rlt.solvers.pulp import adapter as pulp_adapter

            scaling = Scaling.of(lp)
            yield scaling.undo(pulp_adapter.solve(scaling.apply(lp), solver, clock.left, 0))
        ranges = self.lifting.ranges(self.lifting.problem.lower, self.lifting.problem.upper, lifted=True)
        boxed = self.lifting.covered & np.isfinite(ranges[1] - ranges[0])
        implied = intervals.meet((np.where(boxed, ranges[0], -np.inf), np.where(boxed, ranges[1], np.inf)), lp.box)
        yield from strategy.claims(lp, implied, lambda: evidence().ranges, clock, tick)

    def _narrowed(self, box: Interval, cutoff: float) -> Interval | None:
        """To the feasible points that are no worse than the cutoff. Its ends are short, so that they round nothing."""
        if np.isfinite(box[1] - box[0]).all() and len(self.problem.exact) == 1:
            return box
        if (found := self._propagator.tighten(*box, cutoff)) is None:
            return None
        return np.maximum(box[0], np.floor(64 * found[0]) / 64), np.minimum(box[1], np.ceil(64 * found[1]) / 64)

    @cached_property
    def _propagator(self) -> Propagator:
        problem = self.lifting.problem
        return Propagator(problem.rows, problem.equality, np.zeros(len(problem.variables), bool))

    @cached_property
    def _sizes(self) -> tuple[NDArray, NDArray]:
        """Monomials are merged where they are parallel in floating point, which proves nothing far out.

        It does where their ratios are powers of two, and rounding has made no two coefficients of the program alike.
        """
        columns, milp = self.lifting.columns, self.milp
        distinct = {size(value) for row in self.lifting.problem.exact for value in row.values()}
        mantissas = {value / Fraction(2) ** math.frexp(value)[1] for value in distinct}
        alike = (np.diff(sorted(map(float, mantissas))) < SAME_HASH).any()
        inexact = np.bincount(owners(columns.matrix.indptr), abs(np.frexp(columns.matrix.data)[0]) != 0.5, len(columns))
        merged = (columns.lengths() > 1) & (alike | (inexact > 0))
        costs = np.where(merged & (milp.c != 0), np.inf, abs(milp.c))
        return costs, np.where(merged[milp.A.indices], np.inf, abs(milp.A.data))

    @cached_property
    def _twin(self) -> Twin:
        lifting, problem = self.lifting, self.lifting.problem

        def column(index: int) -> Terms:
            return {monomial: exactly(value) for monomial, value in lifting.columns.terms(index).items()}

        def box(ranges: intervals.Interval) -> list[tuple[Extended, Extended]]:
            def end(side: int, j: int) -> Extended:
                stated, found = problem.exact_box[j][side], float(ranges[side][j])
                return stated if found == float(stated) else exactly(found)

            return [(end(0, j), end(1, j)) for j in range(len(problem.variables))]

        row = cache(lambda index: lifting.origins.exactly(index, problem.exact.__getitem__))
        return Twin(problem.exact[0], row, column, box)

    @cached_property
    def _unrounded(self) -> bool:
        """Whether the program's numbers are so plain that reading them into floating point lost nothing."""
        problem, origins = self.lifting.problem, self.lifting.origins
        sides = [side for v in problem.variables for side in (v.lower, v.upper) if side is not None]
        return (
            len(origins) - len(origins.cut) == len(self.milp.row_lower)
            and is_short(problem.rows.matrix.data)
            and all(float(value) == value for row in (sides, *map(dict.values, problem.exact)) for value in row)
        )
