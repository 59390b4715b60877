"""From a statement with atoms to one in which each is a variable, tied to its arguments by polynomial constraints."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from itertools import product

from rlt.algebra import terms
from rlt.algebra.terms import Number, Terms
from rlt.errors import RLTError
from rlt.model.bounds import gather_bounds
from rlt.model.statement import Cone, Constraint, Curve, Function, Statement, Variable
from rlt.model.structure.atoms import FIRST, Atoms, atoms_in
from rlt.model.structure.norms import Norms, sign_text, without_squared_norms
from rlt.model.structure.pressure import BOTH, DOWN, UP, pressures


def lifted(statement: Statement, atoms: Atoms) -> Statement:
    if not atoms.found:
        return statement
    sign, rows = 1 if statement.sense == "minimize" else -1, []
    plain = [row for row in statement.constraints if not atoms_in(row.terms)]
    variables = gather_bounds(statement.variables, plain).variables
    norms = Norms(atoms, lambda index: variables[index].box)
    for row in statement.constraints:
        with too_large_in(f'constraint "{row.name}"'):
            has_atoms = atoms_in(row.terms)
            rows += (
                norms.constraints(replace(row, terms=without_squared_norms(row.terms, atoms))) if has_atoms else [row]
            )
    with too_large_in("the objective"):
        minimized = norms.minimized(without_squared_norms(terms.scale(statement.objective, sign), atoms))
    ways = ((row.terms, [DOWN] * (row.upper is not None) + [UP] * (row.lower is not None)) for row in rows)
    pressed = pressures([(minimized, [DOWN]), *ways], atoms, norms.sides)
    ties = _Ties(statement.variables)
    for index in sorted(pressed, key=lambda index: (index in atoms.sums, index)):
        ties.order(index, atoms, pressed)
    cones = [Cone(cone.name, cone.parts, ties.placed(cone.radius)) for cone in norms.cones]
    return replace(
        statement,
        variables=ties.variables,
        objective=terms.scale(ties.placed(minimized), sign),
        constraints=[replace(row, terms=ties.placed(row.terms)) if atoms_in(row.terms) else row for row in rows]
        + ties.rows,
        functions=ties.functions,
        curves=ties.curves,
        squares=[ties.numbers[index] for index in sorted(atoms.sums & pressed.keys())],
        cones=cones + ties.cones,
    )


@contextmanager
def too_large_in(where: str) -> Iterator[None]:
    try:
        yield
    except terms.TooLarge as error:
        raise RLTError(f"{where} is too large: {error}. Give its parts variables of their own.") from None


class _Ties:
    def __init__(self, variables: list[Variable]) -> None:
        self.variables, self._taken = list(variables), {variable.name for variable in variables}
        self.functions: dict[int, Function] = {}
        self.numbers: dict[int, int] = {}  # of each atom's variable
        self.rows: list[Constraint] = []
        self.cones: list[Cone] = []
        self.curves: list[Curve] = []
        self._bases: dict[frozenset, int] = {}

    def placed(self, expression: Terms) -> Terms:
        return {
            tuple(sorted(self.numbers.get(v, v) for v in m)) if m and m[-1] >= FIRST else m: value
            for m, value in expression.items()
        }

    def order(self, index: int, atoms: Atoms, pressed: dict[int, set[int]]) -> None:
        """Give an atom its variable. Those in its arguments have theirs."""
        atom, ways = atoms.found[index], pressed[index]
        atom = replace(atom, arguments=list(map(self.placed, atom.arguments)))
        with too_large_in("a root"):
            tie = {"sum": self._sum, "power": self._power, "norm": self._norm, "max": self._maximum}[atom.kind]
            self.numbers[index] = tie(atom, ways)

    def _sum(self, atom: Function, ways: object = BOTH) -> int:
        index = self._variable(atom)
        self._tie(index, "", terms.add([atom.arguments[0], {(index,): -1}]), 0, 0)
        return index

    def _power(self, atom: Function, ways: set[int]) -> int:
        (argument,), is_root = atom.arguments, atom.is_root
        base = -1 if is_root else self._base(argument)
        index = self._variable(atom, None if atom.exponent == -1 else 0)
        if atom.exponent == -1:
            self._tie(index, "", {(base, index): 1}, 1, 1)
        elif not is_root or UP not in ways:
            self._tie(index, " (domain)", argument if is_root else {(base,): 1}, 0, None)
        if is_root:
            self._tie_square(index, ways)
        else:
            self.curves.append(Curve(index, base, atom.exponent))
        return index

    def _norm(self, atom: Function, ways: set[int] | frozenset[int]) -> int:
        parts, is_absolute = atom.arguments, len(atom.arguments) == 1
        base = self._base(parts[0]) if is_absolute and UP in ways else None
        index = self._variable(atom, None if is_absolute and base is None else 0)
        for (place, part), sign in product(enumerate(parts, 1), (1, -1)):
            side = terms.add([terms.scale(part, sign), {(index,): -1}])
            self._tie(index, f" ({sign_text(sign)}{'' if is_absolute else place})", side, None, 0, not is_absolute)
        if base is not None:
            self.curves.append(Curve(index, base, 1))
        elif not is_absolute:
            self.cones.append(Cone(self.variables[index].name, parts, {(index,): 1}))
            self._tie_square(index, {UP} & ways)
        return index

    def _maximum(self, atom: Function, ways: set[int]) -> int:
        """From above it is held by rounds of max(a, b) = (a + b + |a - b|) / 2."""
        left = atom.arguments
        while UP in ways and len(left) > 1:
            left = [*map(self._larger, left[::2], left[1::2]), *left[len(left) - len(left) % 2 :]]
        index = self._variable(atom)
        for place, argument in enumerate(atom.arguments, 1):
            self._tie(index, f" ({place})", terms.add([argument, {(index,): -1}]), None, 0)
        if UP in ways:
            self._tie(index, "", terms.add([left[0], {(index,): -1}]), 0, None)
        return index

    def _larger(self, first: Terms, second: Terms) -> Terms:
        distance = self._norm(Function("norm", [terms.add([first, terms.scale(second, -1)])]), BOTH)
        return terms.scale(terms.add([first, second, {(distance,): 1}]), Fraction(1, 2))

    def _tie_square(self, index: int, ways: set[int]) -> None:
        if ways:
            excess = terms.add([{(index, index): 1}, terms.scale(self.functions[index].square(), -1)])
            self._tie(index, " (squared)", excess, 0 if DOWN in ways else None, 0 if UP in ways else None)

    def _base(self, argument: Terms) -> int:
        """A variable that equals it."""
        if list(argument.values()) == [1] and len(monomial := next(iter(argument))) == 1:
            return monomial[0]
        if (key := frozenset(argument.items())) not in self._bases:
            self._bases[key] = self._sum(Function("sum", [argument]))
        return self._bases[key]

    def _variable(self, function: Function, lower: Number | None = None) -> int:
        name = f"|{len(self.functions) + 1}|"
        while name in self._taken:
            name += "'"
        self.functions[len(self.variables)] = function
        self.variables.append(Variable(name, lower))
        return len(self.variables) - 1

    def _tie(
        self, index: int, part: str, row: Terms, lower: int | None, upper: int | None, implied: bool = False
    ) -> None:
        self.rows.append(Constraint(self.variables[index].name + part, row, lower, upper, True, implied, index))
