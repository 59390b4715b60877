"""Even powers of sums: which keep their variable, and multiplying out the others."""

from collections import defaultdict
from collections.abc import Iterator, Set
from dataclasses import dataclass, replace
from fractions import Fraction
from math import comb

from rlt.algebra import terms
from rlt.algebra.approximate import Approximate, is_long, rounded_sum
from rlt.algebra.terms import Monomial, Number, Terms
from rlt.model.statement import Constraint, Statement
from rlt.model.structure.lifting import too_large_in
from rlt.model.tuning import FEW_TERMS, FEW_WHOLE_TERMS, MOST_EXPANSION, SMALLER


@dataclass(frozen=True)
class Powers:
    """Those in one row."""

    statement: Statement
    weights: Terms  # positive where the row is pressed down, so that a power is convex
    equality: bool
    is_objective: bool

    @property
    def sums(self) -> dict[Monomial, Terms]:
        return {power: self.statement.functions[power[0]].arguments[0] for power in self.weights}

    @property
    def variables(self) -> set[int]:
        return set().union(*map(terms.variables, self.sums.values()))

    @property
    def degree(self) -> int:
        return max(len(power) * terms.degree(base) for power, base in self.sums.items())

    @property
    def is_convex(self) -> bool:
        signs = {weight > 0 for weight in self.weights.values()}
        return len(signs) == 1 and (self.equality or True in signs)

    @property
    def is_open(self) -> bool:
        return any(None in (v.lower, v.upper) for v in map(self.statement.variables.__getitem__, self.variables))

    @property
    def is_whole(self) -> bool:
        return all(self.statement.variables[variable].integer for variable in self.variables)

    @property
    def is_smaller(self) -> bool:
        """With variables for the sums than multiplied out."""
        sums = self.sums.items()
        work = [terms.power_work(base, len(power)) for power, base in sums]
        expanded = sum(comb(len(base) + len(power) - 1, len(power)) for power, base in sums)
        expanded = min(expanded, comb(len(self.variables) + self.degree, self.degree))
        floor = max(FEW_WHOLE_TERMS if self.is_whole else FEW_TERMS, SMALLER * sum(len(base) for _, base in sums))
        return expanded > floor or max(work) > terms.MAX_TERM_PRODUCTS or sum(work) > MOST_EXPANSION

    @property
    def is_stronger(self) -> bool:
        """A convex quadratic is recognised anyway, if it is definite. Small integers are listed or linearised."""
        is_flat = self.is_open and len(self.weights) < len(self.variables)
        return self.is_convex and (self.degree > 2 or is_flat) and (self.is_open or not self.is_whole)


def powers_in(statement: Statement) -> Iterator[Powers]:
    squares = set(statement.squares)
    rows = [(statement.objective, 1 if statement.sense == "minimize" else -1, False)]
    rows += [
        (row.terms, -1 if row.upper is None else 1, None not in (row.lower, row.upper)) for row in statement.stated
    ]
    for row, sign, equality in rows if squares else ():
        if weights := {m: sign * value for m, value in row.items() if m and m[0] in squares}:
            yield Powers(statement, weights, equality, row is statement.objective)


def kept_squares(statement: Statement, *, stronger: bool) -> frozenset[int]:
    """Those that are smaller so, and if asked, those that give a search stronger bounds."""
    chosen = (row for row in powers_in(statement) if row.is_smaller or (stronger and row.is_stronger))
    return frozenset(power[0] for row in chosen for power in row.weights)


def signs(statement: Statement, kept: Set[int]) -> Iterator[list[tuple[Terms, int, Number]]]:
    """Sums of powers, each a base, an exponent and a weight. Multiplied out, products of bounds miss that they are ≥ 0.

    A constraint on bounded variables gains little from knowing that of a quadratic, and bounded integers nothing.
    """
    for row in powers_in(statement):
        powers = [(base, len(m), terms.size(row.weights[m])) for m, base in row.sums.items() if m[0] not in kept]
        if powers and row.is_convex and (row.is_open or (not row.is_whole and (row.degree > 2 or row.is_objective))):
            is_sparse = sum(len(base) for base, _, _ in powers) <= SMALLER * len(row.variables)
            yield from ([power] for power in powers) if is_sparse else [powers]


def multiplied_out(statement: Statement, kept: Set[int] = frozenset()) -> Statement:
    """Without the variables of the other squares. Those are the last variables of all."""
    if not (gone := set(statement.squares) - kept):
        return statement
    first = statement.squares[0]
    numbers = {old: new for new, old in enumerate(sorted(kept), first)}

    def rewritten(row: Terms, where: str) -> Terms:
        if all(not m or m[-1] < first for m in row):
            return row
        rest = {tuple(numbers.get(v, v) for v in m): value for m, value in row.items() if not m or m[-1] not in gone}
        powers = [
            (statement.functions[m[0]].arguments[0], len(m), value) for m, value in row.items() if m and m[-1] in gone
        ]
        with too_large_in(where):
            return terms.add([rest, *sum_of_powers(powers)])

    def constraint(row: Constraint) -> Constraint:
        body = rewritten(row.terms, f'constraint "{row.name}"')
        return (
            row if body is row.terms else replace(row, terms=body, defines=numbers.get(row.defines or -1, row.defines))
        )

    return replace(
        statement,
        variables=[variable for index, variable in enumerate(statement.variables) if index not in gone],
        objective=rewritten(statement.objective, "the objective"),
        constraints=[constraint(row) for row in statement.constraints if row.defines not in gone],
        functions={numbers.get(k, k): function for k, function in statement.functions.items() if k not in gone},
        squares=list(numbers.values()),
    )


def sum_of_powers(powers: list[tuple[Terms, int, Number]]) -> Iterator[Terms]:
    """Parts of Σ weight·base^exponent. Those with one denominator are summed in whole numbers, which is faster."""
    totals: dict[int, dict[Monomial, int]] = defaultdict(lambda: defaultdict(int))
    for base, exponent, weight in powers:
        if any(isinstance(value, Approximate) for value in (weight, *base.values())):
            yield terms.scale(terms.power(base, exponent), weight)
            continue
        numerators, denominator = terms.whole(base)
        total, factor = totals[denominator**exponent * weight.denominator], weight.numerator
        entries = list(numerators.items())
        if exponent > 2 or terms.power_work(base, exponent) > terms.MAX_TERM_PRODUCTS:
            for monomial, value in terms.power(numerators, exponent).items():
                total[monomial] += factor * int(value)
            continue
        for place, (first, a) in enumerate(entries):
            total[tuple(sorted(first * 2))] += factor * a * a
            twice = 2 * factor * a
            for second, b in entries[:place]:
                total[tuple(sorted(second + first))] += twice * b
    if len(totals) > 1 and is_long(totals):
        yield dict(rounded_sum([(total, denominator) for denominator, total in totals.items()]))
        return
    for denominator, total in totals.items():
        yield {m: Fraction(v, denominator) if v % denominator else v // denominator for m, v in total.items() if v}
