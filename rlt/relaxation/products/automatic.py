"""What `auto` keeps: the support, and every product up to the highest degrees that fit, overall and within cliques.

Whether a degree fits never depends on the order, so a higher order keeps all the products of a lower one.
"""

from dataclasses import replace

from numpy.typing import NDArray

from rlt.algebra import monomials
from rlt.algebra.monomials import MonomialTable
from rlt.model.problem import Problem
from rlt.relaxation.products.chordal import clique_graph
from rlt.relaxation.products.forming import constraint_products
from rlt.relaxation.products.scopes import Scope, Support
from rlt.relaxation.products.selection import Selection, select, select_signatures
from rlt.relaxation.products.size import TooLarge, check_dense
from rlt.relaxation.products.tuning import BUDGET, BUDGET_ON_REQUEST


def automatic(problem: Problem, support: Support, order: int, limit: float, continuous: bool) -> tuple[Selection, str]:
    """The products, and a description of them."""
    scope, count = Scope(len(problem.variables), support=support), len(problem.variables)
    exact = not continuous and order >= problem.degree and is_exact(problem, problem.rows.table.monomials)
    depth = min(order, 2) if exact else _depth(problem, scope, order, limit)
    parts = ["support" if depth == order else f"support, with constraints in products of at most {depth} factors"]
    # Without constraints, no other product up to the degree helps: Dalkiran and Sherali's theorem on J-sets.
    if not exact and (len(problem.exact) > 1 or order > problem.degree):
        scope = _whole(problem, scope, order, limit) or _widest(problem, scope, support, order, limit)
    widest = max(scope.dense_degree, scope.clique_degree)
    # A constraint times a factor of every binary pins each point down: that is what makes order n exact.
    depth = max(depth, widest + bool(widest == count and problem.binary[1:].all()))
    selection = select(problem, scope, order, limit, depth)
    if widest and order <= problem.degree:
        selection = _without_idle_bounds(problem, selection, order, limit)
    if scope.dense_degree:
        parts.append(f"all products up to degree {scope.dense_degree}")
    if scope.clique_degree > scope.dense_degree:
        parts.append(f"those in cliques up to degree {scope.clique_degree}")
    return selection, ", and ".join(parts)


def is_exact(problem: Problem, batch: NDArray) -> bool:
    """Whether bound products pin each monomial down once the binaries are whole: at most one other, bounded, factor."""
    batch = batch[monomials.degrees(batch) > 1]
    others = (batch > 0) & ~problem.binary[batch]
    return bool((others.sum(axis=1) <= 1).all() and problem.box.two_sided[batch[others]].all())


def _depth(problem: Problem, scope: Scope, order: int, limit: float) -> int:
    """The most factors, a constraint among them, that fit: products of several constraints can be countless."""
    for depth in range(3, order + 1 if len(problem.exact) > 1 else 0):
        try:
            select(problem, scope, 1, min(BUDGET_ON_REQUEST, limit), depth)
        except TooLarge:
            return depth - 1
    return order


def _whole(problem: Problem, scope: Scope, order: int, limit: float) -> Scope | None:
    """Where all products of the program's degree fit, the lower degrees need not be tried."""
    if not 2 < order <= problem.degree:
        return None
    try:
        return _dense(problem, scope, order, min(BUDGET, limit))
    except TooLarge:
        return None


def _dense(problem: Problem, scope: Scope, degree: int, limit: float) -> Scope:
    check_dense(problem, degree, limit)
    select(problem, wider := replace(scope, dense_degree=degree), degree, limit)
    return wider


def _widest(problem: Problem, scope: Scope, support: Support, order: int, limit: float) -> Scope:
    for degree in range(2, min(order, len(problem.variables) if problem.binary[1:].all() else order) + 1):
        allowed = min(BUDGET if degree <= max(2, problem.degree) else BUDGET_ON_REQUEST, limit)
        try:
            scope = _widened(problem, scope, support, degree, allowed)
        except TooLarge:
            if degree > problem.degree:
                break
    return scope


def _widened(problem: Problem, scope: Scope, support: Support, degree: int, limit: float) -> Scope:
    try:
        return _dense(problem, scope, degree, limit)
    except TooLarge:
        cliques = scope.cliques or clique_graph(problem, support, limit, minimal=False)
        select(problem, wider := replace(scope, clique_degree=degree, cliques=cliques), degree, limit)
        return wider


def _without_idle_bounds(problem: Problem, selection: Selection, order: int, limit: float) -> Selection:
    """Bound products only for the monomials that the objective or another row uses."""
    variables = len(problem.variables)
    used = [problem.rows.table.monomials, constraint_products(problem, selection).rows.monomials()]
    scope = Scope(variables, support=Support(MonomialTable.of(used, variables)))
    signatures, covered = select_signatures(problem, scope, order, limit)
    return replace(selection, signatures=signatures.multiplier, covered=covered)
