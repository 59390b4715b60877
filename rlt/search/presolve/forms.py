"""The same problem in the variables that suit a moment relaxation."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from rlt.algebra import terms
from rlt.algebra.terms import Terms
from rlt.search.presolve.reduced import Reduced
from rlt.search.presolve.tuning import MOST_FACTORED, MOST_REEXPANDED


def aligned(problem: Reduced) -> Reduced:
    """Free variables become the linear factors of the objective's highest terms, where those have repeated ones.

    Along such a factor's plane the objective grows more slowly. Once that is an axis, monomials can tell.
    """
    free = np.isinf(problem.lower) & np.isinf(problem.upper) & ~problem.integer & ~problem.curved
    if free.sum() < 2 or (degree := terms.degree(problem.exact[0])) < 4:
        return problem
    top = {monomial: value for monomial, value in problem.exact[0].items() if len(monomial) == degree}
    members = list(terms.variables(top))
    if len(top) < 2 or len(members) * degree > MOST_FACTORED or not free[members].all() or _is_squarefree(top):
        return problem
    planes, used = _repeated_planes(top), set[int]()
    while planes := sorted((plane for plane in planes if terms.variables(plane) - used), key=len):
        plane = planes.pop(0)
        pivot = max(sorted(terms.variables(plane) - used), key=lambda j: terms.size(plane[j,]))
        image = {pivot: {m: 1 if m == (pivot,) else Fraction(-value, plane[pivot,]) for m, value in plane.items()}}
        problem, planes = problem.substituted(image), [terms.substitute(other, image) for other in planes]
        used.add(pivot)
    return problem


def _is_squarefree(form: Terms) -> bool:
    """True only if it is: on a line, its roots are clearly apart. That spares most programs the import of SymPy."""
    lines = np.random.default_rng(0).normal(size=(max(terms.variables(form)) + 1, 2))
    along = sum(
        float(value) * np.poly(lines[list(m), 0] / lines[list(m), 1]) * lines[list(m), 1].prod()
        for m, value in form.items()
    )
    roots = np.roots(along) if np.isfinite(along).all() else np.zeros(0)
    return bool((abs(roots - roots[:, None]) + np.eye(len(roots)) > 0.1 * (1 + abs(roots))).all())


def _repeated_planes(form: Terms) -> list[Terms]:
    import sympy as sp

    variables = sorted(terms.variables(form))
    whole = {tuple(map(m.count, variables)): value for m, value in terms.whole(form)[0].items()}
    factors = sp.Poly.from_dict(whole, sp.symbols(f"x:{len(variables)}"), domain="ZZ").factor_list()[1]
    return [
        {(variables[exponents.index(1)],): int(value) for exponents, value in factor.terms()}
        for factor, times in factors
        if times > 1 and factor.total_degree() == 1
    ]


def without_sums(problem: Reduced) -> Reduced:
    """With its kept squares multiplied out, unless that is too large. It recovers this problem's variables."""
    problem = replace(problem, recovery=[{(j,): 1} for j in range(len(problem.names))])
    sums = {j for j, name in enumerate(problem.names) if name in problem.sums}
    images: dict[int, Terms] = {}
    used = []
    for row in np.flatnonzero(problem.equality).tolist() if sums else ():
        own = [monomial for monomial in problem.exact[row] if not sums.isdisjoint(monomial)]
        if len(own) == 1 == len(own[0]) and own[0][0] not in images:
            images[own[0][0]] = terms.solved(problem.exact[row], own[0][0])
            used.append(row)
    powers = [(images[m[0]], len(m)) for row in problem.exact for m in row if len(m) > 1 and m[0] in images]
    if not images or sum(terms.power_work(*power) for power in powers) > MOST_REEXPANDED:
        return problem
    return problem.substituted(images, used)
