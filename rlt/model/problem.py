"""A program as arrays: minimise row 0, subject to every other row being ≥ 0 or = 0."""

import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from rlt.algebra import terms
from rlt.algebra.bernstein import Box
from rlt.algebra.curves import NO_CURVES, Curves
from rlt.algebra.polynomials import Polynomials
from rlt.algebra.rounding import above, below
from rlt.algebra.terms import Extended, Number, Terms
from rlt.algebra.text import number
from rlt.errors import RLTError
from rlt.model.bounds import gather_bounds
from rlt.model.completion import Completion
from rlt.model.listing import spoken_names
from rlt.model.statement import Constraint, Function, Statement, Variable
from rlt.model.tuning import SLIP


@dataclass(frozen=True, eq=False)
class Cones:
    """Each cone is a run of rows: its radius, then its parts."""

    exact: list[Terms]
    variables: int
    starts: NDArray  # (cones + 1,)
    names: list[str]

    @cached_property
    def rows(self) -> Polynomials:
        return Polynomials.from_terms(self.exact, self.variables)

    def excess(self, values: NDArray) -> NDArray:
        """(cones,) norm minus radius, from the values of the rows."""
        squares = values**2
        squares[self.starts[:-1]] = 0
        return np.sqrt(np.add.reduceat(squares, self.starts[:-1])) - values[self.starts[:-1]]


@dataclass(frozen=True, eq=False)
class Problem:
    variables: list[Variable]  # with their exact bounds
    exact: Sequence[Terms]  # the rows, unrounded
    equality: NDArray  # (rows,) bool
    row_names: list[str]
    sign: int = 1  # -1 where the user maximises, so that row 0 is minus the objective
    bound_names: dict[tuple[int, bool], str] = field(default_factory=dict)  # see Bounds
    cones: Cones | None = None
    contradiction: str = ""  # why no point can be feasible, where that is plain
    slopes: dict[int, Number] = field(default_factory=dict)  # see Bounds
    functions: dict[int, Function] = field(default_factory=dict)  # as in a Statement
    defining: int = 0  # so many of the last rows hold at any completed point
    curves: Curves = NO_CURVES

    @cached_property
    def rows(self) -> Polynomials:
        return Polynomials.from_terms(self.exact, len(self.variables))

    @cached_property
    def completion(self) -> Completion | None:
        return Completion(self.functions, len(self.variables)) if self.functions else None

    @cached_property
    def names(self) -> list[str]:
        return [variable.name for variable in self.variables]

    @cached_property
    def lower(self) -> NDArray:
        return np.array([-math.inf if v.lower is None else float(v.lower) for v in self.variables])

    @cached_property
    def upper(self) -> NDArray:
        return np.array([math.inf if v.upper is None else float(v.upper) for v in self.variables])

    @cached_property
    def integer(self) -> NDArray:
        return np.array([variable.integer for variable in self.variables], bool)

    @cached_property
    def binary(self) -> NDArray:
        """(variables + 1,) indexed as monomials number their variables."""
        return np.r_[False, self.integer & (self.lower >= 0) & (self.upper <= 1)]

    @cached_property
    def box(self) -> Box:
        return Box.of(self.lower, self.upper)

    @cached_property
    def degree(self) -> int:
        return int(self.rows.degrees().max())

    @cached_property
    def sizes(self) -> csr_array:
        return abs(self.rows.matrix)

    @cached_property
    def exact_box(self) -> list[tuple[Extended, Extended]]:
        return [variable.box for variable in self.variables]

    @cached_property
    def _inner(self) -> tuple[NDArray, NDArray]:
        """The bounds, rounded inwards where a last place would break the constraint that they came from."""
        lower, upper = self.lower.copy(), self.upper.copy()
        for j, (low, high) in enumerate(self.exact_box):
            size = max((abs(end) for end in (lower[j], upper[j]) if math.isfinite(end)), default=0.0)
            if math.ulp(size) * self.slopes.get(j, 1) > SLIP and above(low) <= below(high):
                lower[j], upper[j] = above(low), below(high)
        return lower, upper

    def place(self, row: int) -> str:
        return f'constraint "{self.row_names[row]}"' if row else "the objective"

    def bound_name(self, variable: int, upper: bool) -> str:
        side = f"<= {number(self.upper[variable])}" if upper else f">= {number(self.lower[variable])}"
        return self.bound_names.get((variable, upper), f"{self.names[variable]} {side}")

    def rounded(self, point: NDArray) -> NDArray:
        """The nearest point within the bounds that has whole integers, completed."""
        return self.completed(np.clip(np.where(self.integer, np.round(point), point), *self._inner) + 0.0)

    def completed(self, point: NDArray) -> NDArray:
        """With our own variables at the values of their functions, or at NaN where those have none."""
        return point if self.completion is None else self.completion.completed(point)


def problem_of(statement: Statement) -> Problem:
    statement = spoken(statement)
    bounds = gather_bounds(statement.variables, statement.constraints)
    variables, sign = bounds.variables, 1 if statement.sense == "minimize" else -1
    binaries = {index for index, v in enumerate(variables) if _is_binary(v)}
    objective = statement.objective if sign == 1 else terms.scale(statement.objective, -1)
    rows = [("the objective", terms.squarefree(objective, binaries), False)]
    contradictions = [_crossed(variable, index, bounds.names) for index, variable in enumerate(variables)]
    stated = 1
    for constraint in _still_rows(statement, bounds.constraints):
        for name, factor, equality in _factors(constraint, terms.squarefree(constraint.terms, binaries)):
            value = factor.get((), 0)
            if any(factor):
                rows.append((name, factor, equality))
            elif (terms.size(value) if equality else -value) > SLIP * min(_size(constraint), 1):
                rows.append((name, factor, equality))
                contradictions.append(f'constraint "{constraint.name}" can never hold.')
        stated = len(rows) if constraint.defines is None else stated
    names, exact, equal = map(list, zip(*rows, strict=True))
    cones, contradiction = _cones(statement, binaries), next(filter(None, contradictions), "")
    problem = Problem(variables, exact, np.array(equal), names, sign, bounds.names, cones, contradiction, bounds.slopes)
    if statement.functions or statement.curves:
        curves = Curves.of([(curve.result, curve.base, float(curve.exponent)) for curve in statement.curves])
        problem = replace(problem, defining=len(rows) - stated, curves=curves, functions=statement.functions)
    _check_range(problem)
    return problem


def _still_rows(statement: Statement, others: list[Constraint]) -> list[Constraint]:
    """A point is not clipped to the bounds of our own variables, so the user's constraints on those stay rows too."""
    if not statement.functions:
        return others
    kept, first = set(map(id, others)), len(statement.given)
    return [
        row for row in statement.constraints if id(row) in kept or (row.defines is None and max(row.terms)[0] >= first)
    ]


def spoken(statement: Statement) -> Statement:
    """With our own variables, and the constraints that define them, named for their functions."""
    if not statement.functions:
        return statement
    names, variables = spoken_names(statement), statement.variables

    def renamed(row: Constraint) -> Constraint:
        return (
            row
            if row.defines is None or row.defines < 0
            else replace(row, name=row.name.replace(variables[row.defines].name, names[row.defines], 1))
        )

    own = [replace(variables[index], name=names[index]) for index in statement.functions]
    return replace(statement, variables=statement.given + own, constraints=list(map(renamed, statement.constraints)))


def _size(constraint: Constraint) -> Number:
    return max(terms.size(value or 0) for value in (constraint.lower, constraint.upper, *constraint.terms.values()))


def _is_binary(variable: Variable) -> bool:
    lower, upper = variable.lower, variable.upper
    return variable.integer and lower is not None and upper is not None and lower >= 0 and upper <= 1


def _factors(constraint: Constraint, body: Terms) -> Iterator[tuple[str, Terms, bool]]:
    lower, upper = constraint.lower, constraint.upper
    ranged = lower is not None and upper is not None and lower != upper
    if lower is not None:
        factor = dict(body)
        terms.add_term(factor, (), -lower)
        yield constraint.name + " (lower)" * ranged, factor, lower == upper
    if upper is not None and upper != lower:
        factor = {monomial: -coefficient for monomial, coefficient in body.items()}
        terms.add_term(factor, (), upper)
        yield constraint.name + " (upper)" * ranged, factor, False


def _crossed(variable: Variable, index: int, names: dict[tuple[int, bool], str]) -> str:
    lower, upper = variable.lower, variable.upper
    if lower is None or upper is None or lower <= upper:
        return ""
    sources = [f'"{names[index, side]}"' for side in (False, True) if (index, side) in names]
    kind = "integer value" if variable.integer else "value"
    return f"no {kind} of {variable.name} lies within its bounds" + (
        f" (see {' and '.join(sources)})." if sources else "."
    )


def _cones(statement: Statement, binaries: set[int]) -> Cones | None:
    if not statement.cones:
        return None
    rows = [terms.squarefree(row, binaries) for cone in statement.cones for row in (cone.radius, *cone.parts)]
    starts = np.cumsum([0, *(len(cone.parts) + 1 for cone in statement.cones)])
    names = [cone.name for cone in statement.cones]
    return Cones(rows, len(statement.variables), starts, names)


def _check_range(problem: Problem) -> None:
    """Floating point must hold every number."""
    for variable in problem.variables:
        if not _fits([variable.lower or 0, variable.upper or 0]):
            raise RLTError(f"a bound of {variable.name} is outside the range of floating point. Rescale it.")
    with suppress(OverflowError):
        data = abs(problem.rows.matrix.data)
        if len(data) == sum(map(len, problem.exact)) and data.min(initial=1) >= sys.float_info.min:
            return
    row = next(row for row, polynomial in enumerate(problem.exact) if not _fits(polynomial.values()))
    size = "large" if max(map(terms.size, problem.exact[row].values())) > sys.float_info.max else "small"
    raise RLTError(f"{problem.place(row)}: a coefficient is too {size} for floating point. Rescale it.")


def _fits(numbers: Iterable[Number]) -> bool:
    return all(not value or sys.float_info.min <= terms.size(value) <= sys.float_info.max for value in numbers)
