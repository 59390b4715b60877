"""The four named families straight from their definitions: every product is formed, then filtered."""

import math
from itertools import combinations, combinations_with_replacement

import networkx as nx
import numpy as np
import sympy as sp
from scipy.optimize import linprog


def naive_bound(sample, order, family):
    ring, *generators = sp.ring(sample.symbols, sp.QQ)
    binary = [x in sample.binaries for x in sample.symbols]

    def reduced(polynomial):
        terms = (
            (tuple(min(e, 1) if b else e for e, b in zip(m, binary, strict=True)), c) for m, c in polynomial.items()
        )
        return sum((ring({m: c}) for m, c in terms), ring(0))

    def variables(monomials):
        return {k for monomial in monomials for k, exponent in enumerate(monomial) if exponent}

    objective = ring(sample.objective)
    inequalities, equalities = [ring(g) for g in sample.inequalities], [ring(h) for h in sample.equalities]
    bounds = []
    for x, (lower, upper) in zip(generators, map(sample.bounds.get, sample.symbols), strict=True):
        bounds += [x - lower] if lower is not None else []
        bounds += [upper - x] if upper is not None else []
    present = {m for p in [objective, *inequalities, *equalities, *generators] for m in p}
    most = max(order, *map(sum, present))
    graph = nx.empty_graph(len(generators))
    for group in [*([m] for m in present), *inequalities, *equalities]:
        graph.add_edges_from(combinations(variables(group), 2))
    cliques = list(map(set, nx.find_cliques(nx.complete_to_chordal_graph(graph)[0])))

    def kept(product):
        if any(sum(m) > most for m in product):
            return False
        if family == "support":
            return all(any(all(map(int.__le__, m, whole)) for whole in present) for m in product)
        return family != "cliques" or any(variables(product) <= clique for clique in cliques)

    def products(factors, counts):
        return [math.prod(c, start=ring(1)) for k in counts for c in combinations_with_replacement(factors, k)]

    factors = bounds if family == "bounds" else bounds + inequalities
    above = bounds + inequalities + list(filter(kept, map(reduced, products(factors, range(2, order + 1)))))
    multipliers = products(generators, range(1 if family == "bounds" else order))
    equal = list(filter(kept, (reduced(h * m) for h in equalities for m in multipliers)))
    sign = 1 if sample.sense == "minimize" else -1
    return sign * _solve(sign * objective, above, equal, ring.zero_monom)


def _solve(objective, above, equal, one):
    columns = sorted({m for p in [objective, *above, *equal] for m in p} | {one})

    def matrix(rows):
        return np.array([[float(p.get(m, 0)) for m in columns] for p in rows]).reshape(len(rows), len(columns))

    rows = (-matrix(above), np.zeros(len(above)), matrix(equal), np.zeros(len(equal)))
    bounds = [(1, 1)] + [(None, None)] * (len(columns) - 1)
    result = linprog(matrix([objective])[0], *rows, bounds=bounds, options={"presolve": False})
    return result.fun if result.status == 0 else -math.inf  # every sample is feasible
