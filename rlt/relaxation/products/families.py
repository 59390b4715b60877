"""The families of products, and the refusal of one that is too large."""

from dataclasses import dataclass
from functools import cached_property

from rlt.errors import RLTError
from rlt.model.problem import Problem
from rlt.relaxation.products.automatic import automatic
from rlt.relaxation.products.chordal import clique_graph
from rlt.relaxation.products.scopes import Scope, Support
from rlt.relaxation.products.selection import Selection, select
from rlt.relaxation.products.size import TooLarge, check_dense

FAMILIES = ("auto", "support", "bounds", "cliques", "all")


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
            if family == "auto":
                return automatic(self.problem, self.support, order, self.limit, self.continuous)
            return self.named(family, order), family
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
            check_dense(self.problem, order, self.limit)
            scope = Scope(variables, degree)
        return select(problem, scope, order, self.limit, 1 if family == "bounds" else None)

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
                check_dense(self.problem, order, self.limit - self.problem.rows.matrix.nnz)
            else:
                self.named(family, order)
        except TooLarge:
            return False
        return True
