"""Chordal extensions of the graph of variables that share a monomial or a constraint."""

import heapq
from collections.abc import Iterable, Iterator

import numpy as np
from scipy.sparse import csr_array, vstack

from rlt.model.problem import Problem
from rlt.relaxation.products.scopes import Graph, Support
from rlt.relaxation.products.size import Budget
from rlt.relaxation.products.tuning import MOST_TO_MINIMISE, MOST_TO_RECOGNISE


def clique_graph(problem: Problem, support: Support, limit: float, *, minimal: bool) -> Graph:
    """If `minimal`, with as few new edges as networkx finds in reasonable time; else by minimum degree alone."""
    constraints = problem.rows[1:].incidence()
    Budget(limit).spend(float(np.diff(constraints.indptr).max(initial=0)) ** 2)
    groups = vstack([support.groups(), constraints], format="csr")
    neighbours = Graph(groups).neighbours
    adjacency = {v: set(row) - {v} for v, row in enumerate(neighbours.tolil().rows) if v}
    added = np.array(list(_minimal_fill(adjacency, limit) if minimal else _fill(adjacency, limit)), int).ravel()
    fill = csr_array(
        (np.ones(len(added), bool), added, np.arange(0, len(added) + 1, 2)), (len(added) // 2, groups.shape[1])
    )
    return Graph(vstack([groups, fill], format="csr"))


def _minimal_fill(adjacency: dict[int, set[int]], limit: float) -> Iterable[tuple[int, int]]:
    import networkx as nx

    for nodes in nx.biconnected_components(nx.from_dict_of_lists(adjacency)):
        block = {node: adjacency[node] & nodes for node in sorted(nodes)}
        if all(len(others) == len(nodes) - 1 for others in block.values()):
            continue
        graph = nx.empty_graph(block)
        graph.add_edges_from((node, other) for node, others in block.items() for other in sorted(others))
        if len(nodes) <= MOST_TO_MINIMISE:
            yield from nx.complete_to_chordal_graph(graph)[0].edges
        elif len(nodes) > MOST_TO_RECOGNISE or not nx.is_chordal(graph):
            yield from _fill(block, limit)


def _fill(adjacency: dict[int, set[int]], limit: float) -> Iterator[tuple[int, int]]:
    """The edges added by eliminating a node of least degree, again and again. It empties `adjacency`."""
    budget = Budget(limit)
    queue = sorted((len(others), node) for node, others in adjacency.items())
    while queue:
        degree, node = heapq.heappop(queue)
        if node not in adjacency or degree != len(adjacency[node]):
            continue
        if degree == len(adjacency) - 1:
            return
        clique = adjacency.pop(node)
        budget.spend(len(clique))
        for member in clique:
            missing = clique - adjacency[member] - {member}
            yield from ((member, other) for other in missing if member < other)
            adjacency[member] |= missing
            adjacency[member].discard(node)
            heapq.heappush(queue, (len(adjacency[member]), member))
