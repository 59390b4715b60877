"""Cuts as products and squares. The engine keeps only a cut's coefficients, so its factors are found again here.

Nothing here has to be right: whatever a cut differs by from its factors stays in the residue, which the checker bounds.
"""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.terms import Monomial
from rlt.certificate.check.proof import Factor
from rlt.certificate.prove.factors import bound_factor
from rlt.certificate.prove.numerals import rational
from rlt.certificate.prove.tuning import MATCH, NOISE
from rlt.model.statement import Variable

Floats = Mapping[Monomial, float]
Parts = list[tuple[tuple[Factor, ...], float]]  # products, with weights


def triangle(cut: Floats, variables: list[Variable]) -> Parts:
    """abc + (1-a)(1-b)(1-c), for the variables scaled to [0, 1], with one of them perhaps reflected."""
    members = sorted({variable for monomial in cut for variable in monomial})
    falling = [set(pair) for pair in combinations(members, 2) if cut[pair] < 0]
    reflected = set.intersection(*falling) if falling else set()
    last = variables[members[2]]
    assert last.lower is not None and last.upper is not None
    weight = abs(cut[members[0], members[1]]) / float(last.upper - last.lower)
    return [
        (tuple(bound_factor(variables, v, upper != (v in reflected)) for v in members), weight)
        for upper in (False, True)
    ]


def squares(cut: Floats, binary: NDArray) -> Parts | None:
    """The cut as a sum of squares, if it is a non-negative quadratic or one square. `binary` is by variable + 1."""
    members = sorted({variable for monomial in cut for variable in monomial})
    if max(map(len, cut), default=0) <= 2:
        return _quadratic(cut, members, binary)
    return None if binary[1:][members].any() else _square_root(cut, members)


def _quadratic(cut: Floats, members: list[int], binary: NDArray) -> Parts | None:
    place = {variable: k for k, variable in enumerate(members, 1)}
    gram = np.zeros((len(members) + 1,) * 2)
    for monomial, value in cut.items():
        gram[tuple([0, 0, *(place[variable] for variable in monomial)][-2:])] = value / 2
    gram += gram.T
    _restore_squares(gram, [place[variable] for variable in members if binary[variable + 1]])
    values, vectors = np.linalg.eigh(gram)
    if values[0] < -MATCH * values[-1]:
        return None
    basis: list[Monomial] = [(), *((variable,) for variable in members)]
    return [((_square(basis, vectors[:, k]),), values[k]) for k in np.flatnonzero(values > NOISE * values[-1])]


def _restore_squares(gram: NDArray, binaries: list[int]) -> None:
    """A binary's square was folded into its linear term. In a matrix of rank one, the other entries tell its size."""
    known = abs(gram)
    known[0] = known[:, 0] = 0
    for i in binaries:
        others = known.copy()
        others[i] = others[:, i] = 0
        j, k = np.unravel_index(others.argmax(), others.shape)
        if others[j, k]:
            gram[i, i] = gram[i, j] * gram[i, k] / gram[j, k]
            gram[0, i] = gram[i, 0] = gram[0, i] - gram[i, i] / 2


def _square_root(cut: Floats, members: list[int]) -> Parts | None:
    """q = p² gives p·Dq = 2q·Dp for any derivative D, which is linear in p.

    It is sampled where every variable is on the complex unit circle, since there the monomials are orthonormal.
    """
    basis = [monomial[::2] for monomial in cut if monomial[::2] == monomial[1::2]]
    if not basis:
        return None
    whole, half = (np.array([[m.count(v) for v in members] for m in side]) for side in (cut, basis))
    angles, directions = np.random.default_rng(0).uniform(-np.pi, np.pi, (2, 2 * len(basis) + 4, len(members)))
    terms, roots = np.exp(1j * angles @ whole.T) * list(cut.values()), np.exp(1j * angles @ half.T)
    q, slope = terms.sum(axis=1), (terms * (directions @ whole.T)).sum(axis=1)
    system = roots * (slope[:, None] - 2 * q[:, None] * (directions @ half.T))
    vector = np.linalg.svd(np.vstack([system.real, system.imag]), full_matrices=False)[2][-1]
    squared = (roots @ vector) ** 2
    weight = (np.vdot(squared, q) / np.vdot(squared, squared)).real
    matches = weight > 0 and abs(weight * squared - q).max() <= MATCH * abs(q).max()
    return [((_square(basis, vector),), weight)] if matches else None


def _square(basis: list[Monomial], vector: NDArray) -> Factor:
    return "square", tuple((m, rational(value)) for m, value in zip(basis, vector.round(15), strict=True) if value)
