"""Ratios and products of powers, in forms that a search bounds better."""

from collections import defaultdict
from dataclasses import replace
from fractions import Fraction

import numpy as np

from rlt.algebra import terms
from rlt.algebra.curves import EXPONENTIAL
from rlt.algebra.intervals import Interval
from rlt.algebra.rounding import exactly
from rlt.algebra.terms import Monomial, Number, Terms
from rlt.model.statement import Constraint, Curve, Statement, Variable
from rlt.search.presolve.tuning import LONG_PRODUCT, MOST_CLEARED


def within(statement: Statement, box: Interval) -> Statement:
    """With the side of a box that gives a variable its sign, since the rows that imply it may be rewritten."""
    variables = list(statement.variables)
    for j, (low, high) in enumerate(zip(*box, strict=True)):
        if low > 0 >= variables[j].box[0]:
            variables[j] = replace(variables[j], lower=exactly(low))
        elif high < 0 <= variables[j].box[1]:
            variables[j] = replace(variables[j], upper=exactly(high))
    return replace(statement, variables=variables)


def without_denominators(statement: Statement, box: Interval) -> Statement:
    """A constraint is multiplied by its one denominator, where that has a sign and the degree does not rise.

    A reciprocal that is then in no product needs no tie either, and one that is nowhere no curve.
    """
    signs = np.where(box[0] > 0, 1, np.where(box[1] < 0, -1, 0))
    reciprocals = {curve.result: int(signs[curve.base]) for curve in statement.curves if curve.exponent == -1}
    rows: list[Constraint] = []
    for row in statement.constraints:
        present = terms.variables(row.terms) & reciprocals.keys() if row.defines is None else set()
        if len(present) == 1 and (sign := reciprocals[index := min(present)]):
            rows += _cleared(row, index, statement.functions[index].arguments[0], sign) or [row]
        else:
            rows.append(row)
    bodies = [statement.objective, *(row.terms for row in rows if row.defines not in reciprocals)]
    bodies += [part for cone in statement.cones for part in (cone.radius, *cone.parts)]
    used = {curve.base for curve in statement.curves}.union(*map(terms.variables, bodies))
    multiplied = {variable for body in bodies for monomial in body if len(monomial) > 1 for variable in monomial}
    unused = {index for index, sign in reciprocals.items() if sign and index not in used}
    untied = unused | {index for index, sign in reciprocals.items() if sign > 0 and index not in multiplied}
    curves = [curve for curve in statement.curves if curve.result not in unused]
    return replace(statement, constraints=[row for row in rows if row.defines not in untied], curves=curves)


def _cleared(row: Constraint, reciprocal: int, denominator: Terms, sign: int) -> list[Constraint] | None:
    parts: dict[int, Terms] = defaultdict(dict)  # what multiplies each power of the reciprocal
    for monomial, value in row.terms.items():
        parts[monomial.count(reciprocal)][tuple(v for v in monomial if v != reciprocal)] = value
    if len(row.terms) * len(denominator) ** (highest := max(parts)) > MOST_CLEARED:
        return None
    while highest and (quotient := terms.quotient(parts[highest], denominator)) is not None:
        highest -= 1
        parts[highest] = terms.add([parts[highest], quotient])
    positive, found = terms.scale(denominator, sign), []
    if max(terms.degree(parts[k]) + (highest - k) * terms.degree(positive) for k in range(highest + 1)) > terms.degree(
        row.terms
    ):
        return None
    body = terms.add(
        terms.scale(terms.multiply(parts[k], terms.power(positive, highest - k)), sign**k) for k in range(highest + 1)
    )
    sides = [(row.lower, 0, 0)] if row.lower == row.upper else [(row.lower, 0, None), (row.upper, None, 0)]
    for side, lower, upper in sides:
        if side is not None:
            moved = terms.add([body, terms.scale(terms.power(positive, highest), -side)])
            found.append(replace(row, terms=moved, lower=lower, upper=upper))
    return found


def in_logarithms(statement: Statement, box: Interval) -> Statement:
    """A long product of powers of positive variables becomes the exponential of a sum of their logarithms.

    That is exact for a convex product, and one short chain for any other (Lundell and Westerlund, 2009).
    """
    powers = {curve.result: curve for curve in statement.curves if curve.exponent != 1}
    variables, curves, ties = list(statement.variables), list(statement.curves), list[Constraint]()
    logarithms, products = dict[int, int](), dict[Monomial, Monomial]()

    def variable(name: str) -> int:
        variables.append(Variable(f"{name} ({len(variables)})"))
        return len(variables) - 1

    def logarithm(index: int) -> int:
        if index not in logarithms:
            logarithms[index] = variable(f"the logarithm of {variables[index].name}")
            curves.append(Curve(index, logarithms[index], EXPONENTIAL))
        return logarithms[index]

    def shortened(monomial: Monomial) -> Monomial:
        if len(monomial) < LONG_PRODUCT or powers.keys().isdisjoint(monomial) or monomial in products:
            return products.get(monomial, monomial)
        exponents: dict[int, Number] = defaultdict(int)
        for factor in monomial:
            base, exponent = (powers[factor].base, powers[factor].exponent) if factor in powers else (factor, 1)
            exponents[base] += Fraction(exponent)
        if len(exponents) < LONG_PRODUCT or not all(box[0][j] > 0 and box[1][j] < np.inf for j in exponents):
            return monomial
        total, result = variable("a sum of logarithms"), variable("a product of powers")
        row = Terms({(total,): -1} | {(logarithm(j),): exponent for j, exponent in exponents.items() if exponent})
        ties.append(Constraint(variables[total].name, row, 0, 0))
        curves.append(Curve(result, total, EXPONENTIAL))
        return products.setdefault(monomial, (result,))

    def rewritten(row: Terms) -> Terms:
        return terms.add({shortened(monomial): value} for monomial, value in row.items())

    objective, rows = (
        rewritten(statement.objective),
        [replace(row, terms=rewritten(row.terms)) for row in statement.constraints],
    )
    if not products:
        return statement
    bodies = [objective, *(row.terms for row in rows if row.defines not in powers)]
    bodies += [part for cone in statement.cones for part in (cone.radius, *cone.parts)]
    used = {*logarithms, *(curve.base for curve in curves)}.union(*map(terms.variables, bodies))
    unused = {factor for monomial in products for factor in monomial if factor in powers} - used
    # The logarithm of a base keeps it within the domain of these.
    rows, curves = [row for row in rows if row.defines not in unused], [c for c in curves if c.result not in unused]
    return replace(statement, variables=variables, objective=objective, constraints=rows + ties, curves=curves)
