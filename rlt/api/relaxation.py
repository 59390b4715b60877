"""A relaxation, as users hold it."""

import copy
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
from rlt.api.answers import Result
from rlt.api.program import Program, stated_of
from rlt.api.running import run
from rlt.errors import RLTError, escaped
from rlt.io.display import Printable, labelled
from rlt.io.files import writable
from rlt.model.milp import Milp
from rlt.model.propagation import least_objective
from rlt.model.statement import Sense
from rlt.relaxation import names
from rlt.relaxation.coordinates import Coordinates, conditioned
from rlt.relaxation.diagnosis import explained
from rlt.relaxation.explanation import Explanation, size_text
from rlt.relaxation.lifting import Lifting, lift
from rlt.relaxation.solving import Conditioned
from rlt.solvers.claim import Status
from rlt.solvers.clock import Clock, non_negative
from rlt.solvers.gate import points
from rlt.solvers.gate.claims import Fact

if TYPE_CHECKING:
    import pulp

    from rlt.api.tightening import Floor
    from rlt.relaxation.separation import Cuts

CUTTING_SHARE = 0.95  # of a time limit; the rest is for building the relaxation with its cuts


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
        self._stated = stated_of(program) if products == "auto" else stated_of(program).expanded
        self._cuts: Cuts | None = None  # in conditioned coordinates; not None once tightened
        self._floor: Floor | None = None

    @cached_property
    def monomials(self) -> list[Any]:
        """The SymPy expression that each column stands for. Parallel columns are merged into one sum."""
        from rlt.model.symbolic.to_sympy import expressions

        return expressions(self._lifting.columns, self._program.variables, self._stated.statement)

    def lift(self, point: Mapping[Any, Any]) -> NDArray:
        """The columns' values at a point, given by symbol or by name. A feasible point satisfies every row."""
        values = self._stated.values(point)
        if len(outside := np.flatnonzero(np.isnan(values))) and outside[0] >= len(self._stated.keys):
            raise RLTError(f"{self._stated.problem.names[outside[0]]} has no value at this point.")
        return self._lifting.columns.values(values)

    def origin(self, row: int) -> tuple[str, ...]:
        """The names of the factors whose product the row is."""
        rows = self.A.shape[0]
        if not hasattr(row, "__index__") or not -rows <= row < rows:
            raise RLTError(f"there is no row {row!r}: the relaxation has {rows:,}, numbered from 0.")
        return names.factor_names(self._lifting, operator.index(row) % rows, self._cut_names)

    def explain(self, lines: int = 40) -> str:
        """Each lifted variable and each row with its factors, up to `lines` of each kind."""
        explanation = Explanation(self._lifting, self._cut_names, int(non_negative("lines", lines)))
        return escaped("\n".join(explanation.lines()).rstrip())

    def tighten(self, time_limit: float | None = None) -> "Relaxation":
        """A new relaxation with cuts: those of the moment relaxation, and triangles, squares, tangents and cones."""
        from rlt.api.tightening import tightened as find

        def work(clock: Clock, _: object) -> tuple[Relaxation, bool]:
            with clock.within(CUTTING_SHARE * clock.left):
                cuts, floor = find(self._conditioned, self._stated.problem, self.order, clock)
            cuts = cuts if self._cuts is None else self._cuts + cuts
            lifting = lift(self._lifting.problem, self._lifting.selection, self._coordinates.backward(cuts.rows))
            new = Relaxation(self._program, lifting, self.order, self.products, self.chosen, self._continuous)
            new._cuts, new._floor, new._coordinates = cuts, floor or self._floor, self._coordinates
            return new, clock.interrupted

        tightened, interrupted = run(time_limit, work, lambda clock: (copy.copy(self), clock.interrupted))
        if interrupted:
            raise Interrupted(tightened)
        return tightened

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save the MILP as MPS or LP, by the suffix."""
        from rlt.formats.write import write_milp

        write_milp(path, *self._named())

    def to_pulp(self) -> "pulp.LpProblem":
        from rlt.solvers.pulp.adapter import to_pulp

        return to_pulp(*self._named())

    def solve(
        self,
        solver: str = "highs",
        time_limit: float | None = None,
        gap: float = 1e-6,
        progress: Callable[[float, float | None], None] | None = None,
        *,
        rigorous: bool = False,
        certificate: str | os.PathLike[str] | None = None,
        start: Mapping[Any, Any] | None = None,
    ) -> Result:
        """At the time limit, or at Ctrl-C, the result holds the bound so far.

        `gap` is the relative gap at which a MILP counts as solved. `progress(bound, value)` is called as they improve.
        If `rigorous`, nothing rests on a solver's word. `certificate` is a file to write, which `rlt.verify` can check.
        `start` has the integers of a good solution, so that the solver's time goes to the proof.
        """
        first = None if start is None else self._stated.values(start, partial=True)
        if first is not None and len(missing := np.flatnonzero(np.isnan(first) & self._stated.problem.integer)):
            raise RLTError(f"the start has no value for the integer {self._stated.problem.names[missing[0]]}.")
        problem, gap = self._lifting.problem, non_negative("gap", gap)
        path = None if certificate is None else writable(certificate)
        if not isinstance(solver, str):
            raise RLTError(f'solver must be a name such as "highs" or "cbc", not {solver!r}.')
        if solver.lower() != "highs":
            from rlt.solvers.pulp.runs import find_solver

            find_solver(solver)
        if path is not None and self.integrality.any():
            raise RLTError("a MILP's bound has no certificate. Add --continuous, or use rlt solve --certificate.")
        latest, answer = self._floored(Fact(Status.TIME_LIMIT, -math.inf)), None

        def work(clock: Clock, relay: Callable[..., None] | None) -> Result:
            nonlocal answer

            def report(fact: Fact) -> None:
                nonlocal latest
                latest = fact = self._floored(fact)
                if relay is not None:
                    relay(problem.sign * fact.bound, self._value(fact))

            with clock.within(clock.left / 2 if path else math.inf):
                fact = self._floored(self._solved(solver, clock, gap, bool(rigorous), report, first))
            answer = self._result(fact, explained(fact, self._conditioned, self.order, clock))
            if path is None:
                return answer
            from rlt.certificate.prove.of_relaxation import Source, write_certificate

            source = Source(
                self._stated.typed,
                self._stated.kept,
                self._conditioned,
                self._cuts,
                self._floor.moments if self._floor else None,
            )
            line = write_certificate(source, fact.bound, path, clock)
            return replace(answer, certificate=line)

        def so_far(clock: Clock) -> Result:
            bound = max(latest.bound, least_objective(problem))
            result = answer or self._result(replace(latest, status=clock.status, bound=bound))
            return replace(result, certificate="not written: the time ended first" if path else "")

        return run(time_limit, work, so_far, progress)

    def __repr__(self) -> str:
        return f"<Relaxation of order {self.order}, {self.products}: {self._size()}>"

    def __str__(self) -> str:
        chosen = f" ({self.chosen})" if self.chosen != self.products else ""
        chosen += "" if self._cuts is None else f", and {counted(len(self._lifting.origins.cut), 'cut')}"
        kept = f"order {self.order}, products {self.products}{chosen}"
        return "\n".join(labelled([("relaxation", [kept]), ("size", [self._size()])]))

    def _size(self) -> str:
        return size_text(self.A.shape[0], self.A.shape[1], self.A.nnz, int(self.integrality.sum()))

    def _named(self) -> tuple[Milp, list[str], list[str], str]:
        milp = replace(self._lifting.milp, c=self.c, offset=self.offset, integrality=self.integrality, sense=self.sense)
        return milp, names.column_names(self._lifting), names.row_names(self._lifting), self._program.name

    @property
    def _cut_names(self) -> list[str]:
        return [] if self._cuts is None else self._cuts.names

    @cached_property
    def _coordinates(self) -> Coordinates:
        return conditioned(self._lifting.problem, self._lifting.columns.table.monomials)

    @cached_property
    def _conditioned(self) -> Conditioned:
        problem, lifting, coordinates = self._lifting.problem, self._lifting, self._coordinates
        if not coordinates.is_identity:
            lifting = lift(coordinates.apply(problem), lifting.selection, self._cuts.rows if self._cuts else None)
        return Conditioned(problem, coordinates, lifting, self._continuous)

    def _solved(
        self,
        solver: str,
        clock: Clock,
        gap: float,
        rigorous: bool,
        report: Callable[[Fact], None],
        start: NDArray | None,
    ) -> Fact:
        if self._floor and self._floor.optimum is not None and solver.lower() == "highs":
            return Fact(Status.OPTIMAL, self._floor.moments.bound)
        if not self.integrality.any():
            return self._conditioned.solve_lp(solver, clock, report)
        from rlt.search.milp import solve_relaxation
        from rlt.search.outer_approximation import solve_with_cones

        if self._cuts is None:
            return solve_relaxation(self._conditioned, solver, clock, gap, rigorous, report, start)
        return solve_with_cones(self._conditioned, solver, clock, gap, rigorous, report)

    def _floored(self, fact: Fact) -> Fact:
        return fact if self._floor is None else self._floor.under(fact)

    def _value(self, fact: Fact) -> float | None:
        if fact.y is None:
            return None
        return self._lifting.problem.sign * self._conditioned.milp.value(fact.y) + 0.0

    def _result(self, fact: Fact, message: str = "") -> Result:
        problem = self._lifting.problem
        bound = float(problem.sign * fact.bound + 0.0)
        result = Result(status=fact.status, sense=self.sense, bound=bound, message=message, checked=bool(fact.checked))
        if self._floor and (optimum := self._floor.optimum) is not None:
            value = problem.sign * points.objective_if_feasible(self._stated.problem, optimum) + 0.0
            return replace(result, value=value, point=self._stated.point(optimum), exact=True)
        if fact.y is None or fact.status in (Status.INFEASIBLE, Status.UNBOUNDED):
            return result
        point = points.tidied(problem, self._conditioned.point(fact.y))
        exact = points.attains(problem, point, fact.bound)
        return replace(result, value=self._value(fact), point=self._stated.point(point), exact=exact)
