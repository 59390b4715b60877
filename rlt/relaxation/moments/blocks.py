"""Which squares and products a moment relaxation has (Lasserre, 2001).

Its blocks follow the cliques of a chordal graph of the variables (Waki, Kim, Kojima and Muramatsu, 2006). Where those
are too large, they follow the cliques of a graph of the monomials too (Wang, Magron, Lasserre and Mai, 2022).
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from math import comb

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import monomials
from rlt.algebra.monomials import MonomialTable
from rlt.algebra.polynomials import Polynomials
from rlt.relaxation.moments.tuning import LARGEST_BASIS, MOST_ENTRIES, MOST_PAIRS
from rlt.relaxation.products.chordal import maximal_cliques
from rlt.relaxation.products.size import TooLarge

Groups = Sequence[set[int]]  # of variables that are to share a clique, as monomials number them
ONE = np.zeros((1, 1), np.int32)  # the basis of a plain multiplier


@dataclass(frozen=True, eq=False)
class Block:
    """A factor times a sum of squares in the basis; or an equality times each monomial of the basis."""

    factor: int  # its row; 0 is the constant 1
    basis: NDArray  # a batch of monomials, by rising degree


def products(basis: NDArray) -> NDArray:
    """The batch of a block's triangle."""
    later, earlier = np.tril_indices(len(basis))
    return monomials.times(basis[later], basis[earlier])


def choose_blocks(
    rows: Polynomials, equality: NDArray, boxed: NDArray, degree: int, together: Groups = ()
) -> list[Block] | None:
    """The strongest choice that fits, for products of up to an even degree. Row 0 is the objective."""
    for joined, by_terms in ((True, False), (False, False), (True, True), (False, True)):
        try:
            blocks = list(
                _on_cliques(
                    rows,
                    equality,
                    degree,
                    together,
                    boxed if joined else None,
                    MOST_PAIRS if by_terms else MOST_ENTRIES,
                )
            )
            blocks = _on_terms(blocks, rows, equality) if by_terms else blocks
        except TooLarge:
            continue
        sizes = np.array([len(block.basis) for block in blocks if not equality[block.factor]])
        if sizes.max(initial=0) <= LARGEST_BASIS and (sizes**2).sum() <= 2 * MOST_ENTRIES:
            return blocks
    return None


def _on_cliques(
    rows: Polynomials, equality: NDArray, degree: int, together: Groups, boxed: NDArray | None, most: int
) -> Iterator[Block]:
    """Given which variables are `boxed`, a constraint that can be multiplied has all its variables in one clique.

    Not where one is linear everywhere and has no bounds: no Gram matrix with it could be definite.
    """
    room = np.where(equality, degree - rows.degrees(), (degree - rows.degrees()) // 2)
    batch, incidence = rows.monomials(), rows.incidence()
    members = [
        incidence.indices[incidence.indptr[row] : incidence.indptr[row + 1]].tolist() for row in range(len(rows))
    ]
    groups = [set(monomial) - {0} for monomial in batch[monomials.degrees(batch) > 1].tolist()]
    curved = set().union(*groups)
    allowed = set() if boxed is None else curved.union((np.flatnonzero(boxed) + 1).tolist())
    wanted = [row for row in range(1, len(rows)) if room[row] > 0 and allowed.issuperset(members[row])]
    wanted = [row for row in wanted if not curved.isdisjoint(members[row])]
    if max((len(members[row]) for row in wanted), default=0) > LARGEST_BASIS:
        raise TooLarge(0)
    cliques, homes = (
        maximal_cliques([*groups, *together, *(set(members[row]) for row in wanted)], 2 * most),
        defaultdict(set),
    )
    if (entries := sum(comb(len(clique) + degree // 2, len(clique)) ** 2 // 2 for clique in cliques)) > most:
        raise TooLarge(entries)
    for number, clique in enumerate(cliques):
        yield Block(0, _up_to(clique, degree // 2))
        for variable in clique:
            homes[variable].add(number)
    for row in range(1, len(rows)):
        shared = set.intersection(*(homes[variable] for variable in members[row])) if members[row] else set()
        if room[row] >= 0:
            yield Block(row, _up_to(cliques[min(shared)] if shared else [], int(room[row])))


def _up_to(variables: list[int], degree: int) -> NDArray:
    return np.array(list(combinations_with_replacement([0, *variables], degree)), np.int32) if degree else ONE


def _on_terms(blocks: list[Block], rows: Polynomials, equality: NDArray) -> list[Block]:
    """Two monomials share a block where their product is a square, or a term of the program; and so on from those."""
    squares = [monomials.times(block.basis, block.basis) for block in blocks if not block.factor]
    known = MonomialTable.of([rows.monomials(), *squares], rows.table.variables)
    plain = [
        part for block in blocks if not block.factor for part in _split(block, known.find(products(block.basis)) >= 0)
    ]
    known = MonomialTable.of([known.monomials, *(products(block.basis) for block in plain)], known.variables)
    others = []
    for block in filter(lambda block: block.factor, blocks):
        batch = block.basis if equality[block.factor] else products(block.basis)
        formed = rows.times_monomials(np.full(len(batch), block.factor), batch, None)
        missing = abs(formed.matrix) @ (known.find(formed.table.monomials) < 0) > 0
        others += [Block(block.factor, batch[~missing])] if equality[block.factor] else _split(block, ~missing)
    return plain + others


def _split(block: Block, linked: NDArray) -> list[Block]:
    """Into the cliques of the linked pairs of its triangle. Each plain block keeps the constant."""
    later, earlier = (side[linked].tolist() for side in np.tril_indices(len(block.basis)))
    groups = [{i, j} - ({0} if not block.factor else set()) for i, j in zip(later, earlier, strict=True)]
    cliques = maximal_cliques(groups, 2 * MOST_ENTRIES)
    return [Block(block.factor, block.basis[[0] * (not block.factor) + clique]) for clique in cliques]
