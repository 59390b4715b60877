"""Semidefinite conditions on sums of monomials that always occur together.

Where a program has only a² + b², c² + d², ac + bd and ad - bc, these are the entries of a Hermitian matrix, and the
squares of the last two sum to at most the product of the first two. Nothing here knows of complex numbers: the sums
span a space of symmetric matrices, and any semidefinite matrix in that space gives a valid cut.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import monomials
from rlt.algebra.polynomials import Polynomials
from rlt.relaxation.cuts.tuning import LARGEST_CLIQUE
from rlt.relaxation.products.reduction import merged_columns

Form = tuple[tuple[tuple[int, ...], float], ...]  # a quadratic form's terms, the first with coefficient 1


@dataclass(frozen=True)
class Semidefinite:
    """The values are those of zᵀQz, for each Q of a basis with disjoint entries."""

    size: int
    order: int
    basis: bytes  # (size, order, order)

    def normals(self, values: NDArray) -> NDArray:
        """(blocks, size) for each row of values, the valid linear inequality that it comes nearest to violating."""
        basis = np.frombuffer(self.basis).reshape(self.size, self.order, self.order)
        dual = basis / (basis**2).sum(axis=(1, 2), keepdims=True)
        vector = np.linalg.eigh(np.tensordot(values, dual, 1))[1][:, :, 0]
        normals = np.einsum("bi,kij,bj->bk", vector, dual, vector)
        # The square of that vector, projected on the span, is raised along the diagonal until it is semidefinite.
        shortfall = np.maximum(1e-14 - np.linalg.eigvalsh(np.tensordot(normals, basis, 1))[:, :1], 0)
        diagonals = np.diagonal(basis, axis1=1, axis2=2)
        least = np.where(diagonals > 0, diagonals, np.inf).min(axis=1)
        return self.order * (normals + shortfall / least)


def minors(rows: Polynomials) -> Iterator[tuple[Semidefinite, Polynomials]]:
    """Each block of forms: two sums of squares with the forms that cross them, or a larger clique of such."""
    squares: dict[int, Form] = {}
    crossing: dict[frozenset[Form], list[Form]] = defaultdict(list)
    forms = sorted(set(_forms(rows)))
    for form in forms:
        if all(a == b and value > 0 for (a, b), value in form):
            squares |= {a: form for (a, _), _ in form if a not in squares}
    for form in forms:
        ends = {frozenset(squares.get(variable, ()) for variable in pair) for pair, _ in form}
        if len(ends) == 1 and len(pair := ends.pop()) == 2 and () not in pair:
            crossing[pair].append(form)
    if not crossing:
        return
    import networkx as nx

    edges = sorted(sorted(pair) for pair in crossing)
    cliques = sorted(sorted(clique) for clique in nx.find_cliques(nx.Graph(edges)) if 2 < len(clique) <= LARGEST_CLIQUE)
    for clique in edges + cliques:
        block = clique + [f for k, a in enumerate(clique) for b in clique[:k] for f in crossing[frozenset((a, b))]]
        terms: list = [dict(form) for form in block]
        yield _cone(block), Polynomials.from_terms(terms, rows.table.variables)


def _forms(rows: Polynomials) -> Iterator[Form]:
    """The sums of parallel monomials that are quadratic, or are one variable times a quadratic."""
    used = np.zeros(len(rows.table), bool)
    used[rows.matrix.indices] = True
    into, ratio = merged_columns(rows.matrix, np.flatnonzero(used & (monomials.degrees(rows.table.monomials) > 1)))
    sums: dict[int, list[tuple[tuple[int, ...], float]]] = defaultdict(list)
    merged = np.flatnonzero(np.bincount(into)[into] > 1)
    for entry, monomial in zip(merged.tolist(), monomials.to_tuples(rows.table.monomials[merged]), strict=True):
        sums[into[entry]].append((monomial, round(float(ratio[entry]), 12)))
    for terms in sums.values():
        common = set.intersection(*(set(monomial) for monomial, _ in terms))
        if len(common) == 1 and all(len(monomial) == 3 for monomial, _ in terms):
            terms = sorted((m[: (k := m.index(min(common)))] + m[k + 1 :], value) for m, value in terms)
        if all(len(monomial) == 2 for monomial, _ in terms):
            yield tuple((monomial, value / terms[0][1]) for monomial, value in terms)


def _cone(block: list[Form]) -> Semidefinite:
    variables = list(dict.fromkeys(variable for form in block for pair, _ in form for variable in pair))
    basis = np.zeros((len(block), len(variables), len(variables)))
    for matrix, form in zip(basis, block, strict=True):
        for (a, b), value in form:
            matrix[variables.index(a), variables.index(b)] += value / 2
            matrix[variables.index(b), variables.index(a)] += value / 2
    return Semidefinite(len(block), len(variables), basis.tobytes())
