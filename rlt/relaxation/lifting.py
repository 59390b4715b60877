"""From products to a linear program: one column for each monomial, or for each set of parallel ones."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack

from rlt.algebra import intervals
from rlt.algebra.bernstein import bound_products
from rlt.algebra.monomials import MonomialTable
from rlt.algebra.polynomials import Polynomials
from rlt.model.milp import Milp
from rlt.model.problem import Problem
from rlt.relaxation.products.chains import implied_by_chains
from rlt.relaxation.products.forming import constraint_products
from rlt.relaxation.products.origins import Origins
from rlt.relaxation.products.reduction import merged_columns, needed_rows
from rlt.relaxation.products.selection import Selection


@dataclass(frozen=True, eq=False)
class Lifting:
    """A minimisation."""

    problem: Problem
    selection: Selection
    milp: Milp
    columns: Polynomials  # what each stands for; the program's variables come first
    covered: NDArray  # (columns,) whether bound products hold it within its range
    origins: Origins

    def ranges(self, lower: NDArray, upper: NDArray, *, lifted: bool = False) -> intervals.Interval:
        """Of each column, at points of a box."""
        ranges = intervals.monomial_ranges(self.columns.table.monomials, lower, upper, lifted=lifted)
        return intervals.row_ranges(self.columns.matrix, ranges)


def lift(problem: Problem, selection: Selection, cuts: Polynomials | None = None) -> Lifting:
    variables = len(problem.variables)
    products = constraint_products(problem, selection)
    rows = products.rows if cuts is None else Polynomials.stack([products.rows, cuts])
    equality = np.zeros(len(rows), bool)
    equality[: len(products.pair)] = selection.equality[selection.base[products.pair]]
    kept = np.setdiff1d(np.arange(len(rows)), np.flatnonzero(implied_by_chains(problem, selection, products)), True)
    kept = kept[needed_rows(rows[kept], equality[kept], (problem.lower, problem.upper))]
    rows, equality, is_cut = rows[kept], equality[kept], kept >= len(products.pair)

    objective = problem.rows[:1]
    table = MonomialTable.of([selection.covered, objective.monomials(), rows.monomials()], variables)
    matrix = vstack([objective.over(table), rows.over(table)], format="csr")
    covered = np.arange(len(table)) <= variables
    covered[table.find(selection.covered)] = True
    into, ratio = merged_columns(matrix, np.flatnonzero(~covered))
    leaders = np.flatnonzero(into == np.arange(len(table)))[1:]
    column = np.full(len(table), -1, np.int32)
    column[leaders] = np.arange(len(leaders))
    columns = csr_array(
        (ratio[1:], (column[into[1:]], np.arange(1, len(table), dtype=np.int32))), (len(leaders), len(table))
    )

    constant, matrix = matrix[:, [0]].toarray()[:, 0], matrix[:, leaders]
    matrix.sort_indices()
    bounds = bound_products(selection.signatures, problem.box, table, column)
    lower = np.concatenate([constant[1:], bounds.constant])
    np.subtract(0.0, lower, out=lower)
    upper = np.full(len(lower), np.inf)
    upper[np.flatnonzero(equality)] = lower[np.flatnonzero(equality)]
    error = products.error[kept[~is_cut]]
    lower[: len(error)] -= error
    upper[: len(error)] += error
    lifted = np.full(len(leaders) - variables, np.inf)
    A = vstack([matrix[1:], bounds.matrix], format="csr") if len(rows) else bounds.matrix
    box = np.r_[problem.lower, -lifted], np.r_[problem.upper, lifted]
    integrality = np.r_[problem.integer, np.zeros(len(lifted), bool)].astype(np.uint8)
    milp = Milp(A, lower, upper, matrix[[0]].toarray()[0], float(constant[0]), *box, integrality)
    pair, place, cut = products.pair[kept[~is_cut]], products.place[kept[~is_cut]], kept[is_cut] - len(products.pair)
    origins = Origins(problem, selection, pair, place, cut, bounds.signature, bounds.starts)
    return Lifting(problem, selection, milp, Polynomials(table, columns), covered[leaders], origins)
