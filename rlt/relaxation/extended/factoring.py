"""A convex quadratic form, bounded from below by a sum of squares whose coefficients are floats."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import terms
from rlt.algebra.rounding import ROUNDING
from rlt.algebra.terms import Terms
from rlt.relaxation.extended.tuning import INDEFINITE, LARGEST_FACTORED, NEGLIGIBLE, SPARE


@dataclass(frozen=True, eq=False)
class Factored:
    """At every x, xᵀQx ≥ |roots·x|² + Σ diagonal·x². An entry of the diagonal can be slightly negative."""

    roots: NDArray  # (squares, variables)
    diagonal: NDArray


def factored(form: NDArray, alone: NDArray) -> Factored | None:
    """None unless the form is semidefinite. Variables marked `alone` keep all they can of their own squares."""
    from scipy.linalg.lapack import dpstrf

    if not (np.diagonal(form) > 0).all():
        return None
    unit, count = 2.0 ** np.round(np.log2(np.diagonal(form)) / 2), len(form)
    form = form / unit / unit[:, None]
    if not abs(form).max() < 4 or (least := np.linalg.eigvalsh(form)[0]) < -INDEFINITE:
        return None
    spare = SPARE * count
    kept = alone * _separable(form - 2 * spare * np.eye(count), alone) if least > 4 * spare else np.zeros(count)
    shift = kept + (spare if least > 4 * spare else min(least, 0))
    triangle, order, rank, _ = dpstrf(form - np.diag(shift), tol=ROUNDING * count)
    roots = np.triu(triangle)[:rank, np.argsort(order)]
    roots[abs(roots) < (NEGLIGIBLE if least > 4 * NEGLIGIBLE * count else ROUNDING)] = 0
    # What is left is at least its diagonal, less the rest of each row (Gershgorin).
    left = form - roots.T @ roots
    doubt = (ROUNDING + count * 2.0**-52) * (abs(form) + abs(roots).T @ abs(roots))
    diagonal = np.diagonal(left) + abs(np.diagonal(left)) - (abs(left) + doubt).sum(axis=1)
    return Factored(roots * unit, np.where(kept > 0, diagonal, np.minimum(diagonal, 0)) * unit**2)


def is_never_negative(polynomial: Terms) -> bool:
    """Whether it seems to be a sum of squares of affine functions. This proves nothing."""
    variables = [-1, *sorted(terms.variables(polynomial))]
    squares = (polynomial.get((j, j), 0) for j in variables[1:])
    if terms.degree(polynomial) != 2 or len(variables) > LARGEST_FACTORED or min(squares) <= 0:
        return False
    form, places = np.zeros((len(variables),) * 2), np.searchsorted(variables, [(-1, -1, *m)[-2:] for m in polynomial])
    form[places[:, 0], places[:, 1]] = list(map(float, polynomial.values()))
    values = np.linalg.eigvalsh(form + form.T)
    return bool(values[0] >= -NEGLIGIBLE * values[-1])


def _separable(form: NDArray, alone: NDArray) -> NDArray:
    """A diagonal on some variables that leaves a definite form semidefinite, in proportion to what each could take."""
    if not alone.any():
        return np.zeros(len(form))
    inverse = np.linalg.inv(form)
    size = np.sqrt(np.diagonal(inverse))
    return 1 / size**2 / np.linalg.eigvalsh((inverse / size / size[:, None])[np.ix_(alone, alone)])[-1]
