"""A relaxation, as users hold it."""

import math
import operator
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from rlt.algebra.text import counted
from rlt.display import Printable, labelled
from rlt.errors import RLTError
from rlt.model.feasibility import objective_if_feasible
from rlt.model.program import Program
from rlt.model.statement import Sense
from rlt.relaxation import origins
from rlt.relaxation.coordinates import Coordinates, conditioned
from rlt.relaxation.explanation import Explanation, size_text
from rlt.relaxation.lifting import Lifting, lift
from rlt.relaxation.result import Result
from rlt.solvers.clock import Clock, non_negative, running
from rlt.solvers.milp import Milp, Outcome, Status

if TYPE_CHECKING:
    import pulp

    from rlt.relaxation.separation import Cuts
    from rlt.relaxation.solving import Conditioned

ATTAINED = 1e-6  # relative: a feasible point this close to the bound is called exact


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during `tighten`, with the cuts so far."""

    def __init__(self, relaxation: "Relaxation") -> None:
        self.relaxation = relaxation


class Relaxation(Printable):
    """Optimise `c @ y + offset` subject to `row_lower <= A @ y <= row_upper`, column bounds and integrality.

    The first columns are the program's variables, and each of the others stands for a nonlinear term.
    `rlt.relax` makes one.
    """

    def __init__(
        self, program: Program, lifting: Lifting, order: int, products: str, chosen: str, continuous: bool
    ) -> None:
        milp, sign = lifting.milp, lifting.problem.sign
        self.order = order
        self.products = products
        self.chosen = chosen  # in words, the products that were kept
        self.sense: Sense = program.sense
        self.A: csr_array = milp.A
        self.row_lower: NDArray = milp.row_lower
        self.row_upper: NDArray = milp.row_upper
        self.c: NDArray = sign * milp.c + 0.0
        self.offset: float = sign * milp.offset + 0.0
        self.col_lower: NDArray = milp.col_lower
        self.col_upper: NDArray = milp.col_upper
        self.integrality: NDArray = milp.integrality * (not continuous)
        self._program, self._lifting, self._continuous = program, lifting, continuous
        self._cuts: Cuts | None = None  # in conditioned coordinates; not None once tightened

    @cached_property
    def monomials(self) -> list[Any]:
        """The SymPy expression that each column stands for. Parallel columns are merged into one sum."""
        from rlt.model.to_sympy import expressions

        return expressions(self._lifting.columns, self._program)

    def lift(self, point: Mapping[Any, Any]) -> NDArray:
        """The columns' values at a point, given by symbol or by name. A feasible point satisfies every row."""
        return self._lifting.columns.values(self._program._values(point))

    def origin(self, row: int) -> tuple[str, ...]:
        """The names of the factors whose product the row is."""
        rows = self.A.shape[0]
        if not hasattr(row, "__index__") or not -rows <= row < rows:
            raise RLTError(f"there is no row {row!r}: the relaxation has {rows:,}, numbered from 0.")
        return origins.factor_names(self._lifting, operator.index(row) % rows, self._cut_names)

    def explain(self, lines: int = 40) -> str:
        """Each lifted variable and each row with its factors, up to `lines` of each kind."""
        return "\n".join(
            Explanation(self._lifting, self._cut_names, int(non_negative("lines", lines))).lines()
        ).rstrip()

    def tighten(self, time_limit: float | None = None) -> "Relaxation":
        """A new relaxation with the cuts that separation finds: triangles, squares, tangents and cones."""
        from rlt.relaxation.separation import CuttingPlanes, Separator

        solved, problem = self._conditioned, self._lifting.problem
        with running(time_limit) as clock:
            planes = CuttingPlanes(solved, Separator(solved), clock)
            if not problem.contradiction:
                planes.converge(clock)
        cuts = planes.found() if self._cuts is None else self._cuts + planes.found()
        lifting = lift(problem, self._lifting.selection, solved.coordinates.backward(cuts.rows))
        tightened = Relaxation(self._program, lifting, self.order, self.products, self.chosen, self._continuous)
        tightened._cuts, tightened._coordinates = cuts, solved.coordinates
        if clock.interrupted:
            raise Interrupted(tightened)
        return tightened

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save the MILP as MPS or LP, by the suffix."""
        from rlt.formats.write import write_milp

        write_milp(path, *self._named())

    def to_pulp(self) -> "pulp.LpProblem":
        from rlt.solvers.pulp_adapter import to_pulp

        return to_pulp(*self._named())

    def solve(
        self,
        solver: str = "highs",
        time_limit: float | None = None,
        gap: float = 1e-6,
        progress: Callable[[float, float | None], None] | None = None,
    ) -> Result:
        """At the time limit, or at Ctrl-C, the result holds the bound so far.

        `gap` is the relative gap at which a MILP counts as solved. `progress(bound, value)` is called as they improve.
        """
        sign, gap = self._lifting.problem.sign, non_negative("gap", gap)
        if not isinstance(solver, str):
            raise RLTError(f'solver must be a name such as "highs" or "cbc", not {solver!r}.')

        def report(bound: float, value: float | None) -> None:
            if progress is not None:
                progress(sign * bound, None if value is None else sign * value)

        with running(time_limit) as clock:
            if self._cuts is not None and self.integrality.any():
                from rlt.relaxation.outer_approximation import solve_with_cones

                return self._result(solve_with_cones(self._conditioned, solver, clock, gap, report), clock)
            return self._result(self._conditioned.solve(solver, clock, gap, report), clock)

    def __repr__(self) -> str:
        return f"<Relaxation of order {self.order}, {self.products}: {self._size()}>"

    def __str__(self) -> str:
        chosen = f" ({self.chosen})" if self.chosen != self.products else ""
        chosen += "" if self._cuts is None else f", and {counted(len(self._lifting.cut), 'cut')}"
        return "\n".join(
            labelled(
                [("relaxation", [f"order {self.order}, products {self.products}{chosen}"]), ("size", [self._size()])]
            )
        )

    def _size(self) -> str:
        return size_text(self.A.shape[0], self.A.shape[1], self.A.nnz, int(self.integrality.sum()))

    def _named(self) -> tuple[Milp, list[str], list[str], str]:
        milp = replace(self._lifting.milp, c=self.c, offset=self.offset, integrality=self.integrality, sense=self.sense)
        return milp, origins.column_names(self._lifting), origins.row_names(self._lifting), self._program.name

    @property
    def _cut_names(self) -> list[str]:
        return [] if self._cuts is None else self._cuts.names

    @cached_property
    def _coordinates(self) -> Coordinates:
        return conditioned(self._lifting.problem, self._lifting.columns.table.monomials)

    @cached_property
    def _conditioned(self) -> "Conditioned":
        from rlt.relaxation.solving import Conditioned

        problem, lifting, coordinates = self._lifting.problem, self._lifting, self._coordinates
        if not coordinates.is_identity:
            lifting = lift(coordinates.apply(problem), lifting.selection, self._cuts.rows if self._cuts else None)
        return Conditioned(problem, coordinates, lifting, self._continuous)

    def _result(self, outcome: Outcome, clock: Clock) -> Result:
        from rlt.relaxation.diagnosis import why_unbounded

        problem, solved = self._lifting.problem, self._conditioned
        result = Result(status=outcome.status, sense=self.sense, bound=problem.sign * outcome.bound + 0.0)
        if outcome.status == Status.INFEASIBLE:
            return replace(
                result,
                message=problem.contradiction or "no point satisfies the relaxation, so none satisfies the program.",
            )
        if outcome.status == Status.UNBOUNDED:
            return replace(result, message=why_unbounded(solved, self.order, clock))
        if outcome.y is None:
            return result
        point = np.clip(solved.point(outcome.y), problem.lower, problem.upper) + 0.0
        whole = problem.rounded(point)
        point = self._program._completed(np.where(abs(whole - point) <= 10 * ATTAINED, whole, point))
        objective = objective_if_feasible(problem, point)
        exact = math.isfinite(objective) and abs(objective - outcome.bound) <= ATTAINED * max(1.0, abs(objective))
        value = problem.sign * float(solved.milp.c @ outcome.y + solved.milp.offset) + 0.0
        return replace(result, value=value, point=self._program._point(point), exact=exact)
