"""From the engine's rows to the factors of a proof."""

from fractions import Fraction
from math import inf

from rlt.certificate.check.exact import Polynomial
from rlt.certificate.check.model import Model
from rlt.certificate.check.proof import Factor, Product
from rlt.certificate.prove.numerals import rational
from rlt.model.problem import Problem
from rlt.model.statement import Variable
from rlt.relaxation.products.origins import Origin


def engine_factors(model: Model, problem: Problem) -> list[Factor]:
    """The factor that each row of a problem is, numbered as `factors_of` has them. Entry 0 is a blank.

    So is that of a row which the model does not have.
    """
    binaries = problem.binary[1:].nonzero()[0].tolist()
    squarefree = set(binaries)
    known: dict[tuple[frozenset, bool], Factor] = {}
    for index, constraint in enumerate(model.constraints):
        sides = [("above", 1, constraint.lower), ("below", -1, constraint.upper)]
        for kind, sign, side in [("equal", 1, constraint.lower)] if constraint.lower == constraint.upper else sides:
            if -inf < side < inf:
                body = {monomial: sign * value for monomial, value in constraint.terms}
                body[()] = body.get((), 0) - sign * Fraction(side)
                row = Polynomial.of(body).reduced(squarefree).terms()
                known[frozenset(row.items()), kind == "equal"] = kind, index
    rows = zip(problem.exact[1:], problem.equality[1:].tolist(), strict=True)
    return [
        (),
        *(known.get((frozenset(row.items()), equality), ()) for row, equality in rows),
        *(factor for j in binaries for factor in (("lower", j, 0), ("upper", j, 1))),
    ]


def bound_factor(variables: list[Variable], index: int, upper: bool) -> Factor:
    side = variables[index].upper if upper else variables[index].lower
    return "upper" if upper else "lower", index, rational(side) if isinstance(side, float) else side


def product_of(origin: Origin, numbered: list[Factor], variables: list[Variable]) -> tuple[Factor, ...]:
    """Constraints come first, so that the checker multiplies by each of them only once."""
    return (
        *(numbered[number] for number in origin.constraints),
        *(bound_factor(variables, *bound) for bound in origin.bounds),
        *(("variable", index) for index in origin.monomial),
    )


def is_allowed(product: Product) -> bool:
    """A solver's multiplier may have the wrong sign by its tolerance."""
    factors, multiplier = product
    return multiplier > 0 or (multiplier < 0 and is_zero(factors))


def is_zero(factors: tuple[Factor, ...]) -> bool:
    return any(factor[0] == "equal" for factor in factors)
