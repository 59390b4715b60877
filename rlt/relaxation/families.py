"""The families of products, and what `auto` makes of them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rlt.algebra import monomials
from rlt.algebra.monomials import MonomialTable
from rlt.errors import RLTError
from rlt.model.problem import Problem
from rlt.relaxation.chordal import clique_graph
from rlt.relaxation.products import constraint_products
from rlt.relaxation.scopes import Scope, Support
from rlt.relaxation.selection import Selection, select, select_signatures
from rlt.relaxation.size import TooLarge, bound_product_nonzeros

FAMILIES = ("auto", "support", "bounds", "cliques", "all")

# What `auto` may spend, in non-zeros: up to the program's degree, a fraction of a second of LP; above it, where the
# user has asked for more, some tens of seconds.
AUTO_NONZEROS, AUTO_NONZEROS_ON_REQUEST = 50_000, 1_000_000


@dataclass(frozen=True, eq=False)
class Families:
    problem: Problem
    limit: float
    continuous: bool = True

    @cached_property
    def support(self) -> Support:
        return Support(self.problem.rows.table)

    def choose(self, family: str, order: int) -> tuple[Selection, str]:
        """The products, and a description of them."""
        try:
            return self.automatic(order) if family == "auto" else (self.named(family, order), family)
        except TooLarge as error:
            size = f"{'about' if error.complete else 'more than'} {error.nonzeros:,.0f}"
            size = size if error.nonzeros < 1e12 else f"{size.rsplit(maxsplit=1)[0]} {error.nonzeros:.1e}"
            raise RLTError(
                f'order {order} with products "{family}" would have {size} non-zeros, and the limit is '
                f"{self.limit:,.0f}. {self._fitting(family, order)} max_nonzeros (--max-nonzeros) raises the limit."
            ) from None

    def named(self, family: str, order: int) -> Selection:
        problem, variables = self.problem, len(self.problem.variables)
        degree = max(order, problem.degree)
        if family == "support" or order == 1:
            scope = Scope(variables, support=self.support)
        elif family == "cliques":
            scope = Scope(variables, 0, degree, clique_graph(problem, self.support, self.limit, minimal=True))
        else:
            self._check_dense(order, self.limit)
            scope = Scope(variables, degree)
        return select(problem, scope, order, self.limit, 1 if family == "bounds" else None)

    def _check_dense(self, order: int, limit: float) -> None:
        if (nonzeros := bound_product_nonzeros(self.problem, order)) > limit:
            raise TooLarge(nonzeros, complete=len(self.problem.exact) == 1)

    def automatic(self, order: int, budget: float = AUTO_NONZEROS) -> tuple[Selection, str]:
        """The support, and every product up to the highest degrees that fit, overall and within cliques.

        Whether a degree fits does not depend on `order`, so a higher order keeps all the products of a lower one.
        """
        problem = self.problem
        scope, exact = Scope(len(problem.variables), support=self.support), self._exact(order)
        depth = min(order, 2) if exact else self._depth(scope, order)
        plain = select(problem, scope, order, self.limit, depth)
        name = "support" if depth == order else f"support, with constraints in products of at most {depth} factors"
        # Without constraints, no other product up to the degree helps: Dalkiran and Sherali's theorem on J-sets.
        idle = order == 1 or exact or (len(problem.exact) == 1 and order <= problem.degree)
        if idle:
            return plain, name
        binary = bool(problem.binary[1:].all())
        for degree in range(2, min(order, len(problem.variables) if binary else order) + 1):
            allowed = budget if degree <= max(2, problem.degree) else AUTO_NONZEROS_ON_REQUEST
            scope = self._widened(scope, degree, min(allowed, self.limit))
            if degree > problem.degree and max(scope.dense_degree, scope.clique_degree) < degree:
                break
        if not scope.dense_degree and not scope.clique_degree:
            return plain, name
        # A constraint times a factor of every binary pins each point down: that is what makes order n exact.
        widest = max(scope.dense_degree, scope.clique_degree)
        depth = max(depth, widest + (binary and widest == len(problem.variables)))
        selection = select(problem, scope, order, self.limit, depth)
        parts = [
            name,
            *[f"all products up to degree {scope.dense_degree}"] * bool(scope.dense_degree),
            *[f"those in cliques up to degree {scope.clique_degree}"] * (scope.clique_degree > scope.dense_degree),
        ]
        return (self._without_idle_bounds(selection, order) if order <= problem.degree else selection), ", and ".join(
            parts
        )

    def _exact(self, order: int) -> bool:
        problem = self.problem
        return not self.continuous and order >= problem.degree and is_exact(problem, problem.rows.table.monomials)

    def _depth(self, scope: Scope, order: int) -> int:
        """The most factors, a constraint among them, that fit: products of several constraints can be countless."""
        depth = min(order, 2)
        try:
            while depth < order and len(self.problem.exact) > 1:
                select(self.problem, scope, 1, min(AUTO_NONZEROS_ON_REQUEST, self.limit), depth + 1)
                depth += 1
        except TooLarge:
            return depth
        return order

    def _widened(self, scope: Scope, degree: int, limit: float) -> Scope:
        problem = self.problem
        try:
            self._check_dense(degree, limit)
            select(problem, wider := replace(scope, dense_degree=degree), degree, limit)
        except TooLarge:
            try:
                cliques = scope.cliques or clique_graph(problem, self.support, limit, minimal=False)
                select(problem, wider := replace(scope, clique_degree=degree, cliques=cliques), degree, limit)
            except TooLarge:
                return scope
        return wider

    def _without_idle_bounds(self, selection: Selection, order: int) -> Selection:
        """Bound products only for the monomials that the objective or another row uses."""
        problem, variables = self.problem, len(self.problem.variables)
        used = [problem.rows.table.monomials, constraint_products(problem, selection).rows.monomials()]
        scope = Scope(variables, support=Support(MonomialTable.of(used, variables)))
        signatures, covered = select_signatures(problem, scope, order, self.limit)
        return replace(selection, signatures=signatures.multiplier, covered=covered)

    def _fitting(self, family: str, order: int) -> str:
        choices = []
        if family not in ("auto", "support") and self._fits("support", order):
            choices.append('products "support" fits at this order')
        highest = 0
        while highest + 1 < order and self._fits("support" if family == "auto" else family, highest + 1):
            highest += 1
        if highest:
            choices.append(f"order {highest} fits")
        return f"{', and '.join(choices) or 'the program itself is larger than that'}.".capitalize()

    def _fits(self, family: str, order: int) -> bool:
        try:
            if family == "bounds" or (family == "all" and len(self.problem.exact) == 1):
                self._check_dense(order, self.limit - self.problem.rows.matrix.nnz)
            else:
                self.named(family, order)
        except TooLarge:
            return False
        return True


def is_exact(problem: Problem, batch: np.ndarray) -> bool:
    """Whether bound products pin each monomial down once the binaries are whole: at most one other, bounded, factor."""
    batch = batch[monomials.degrees(batch) > 1]
    others = (batch > 0) & ~problem.binary[batch]
    return bool((others.sum(axis=1) <= 1).all() and problem.box.two_sided[batch[others]].all())
