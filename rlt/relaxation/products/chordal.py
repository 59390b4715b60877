"""Chordal extensions of the graph of variables that share a monomial or a constraint."""

import heapq
from collections.abc import Collection, Iterable, Iterator
from itertools import chain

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
    added = list(_minimal_fill(adjacency, limit) if minimal else _fill(adjacency, limit))
    members, starts = np.fromiter(chain.from_iterable(added), int), np.cumsum([0, *map(len, added)])
    fill = csr_array((np.ones(len(members), bool), members, starts), (len(added), groups.shape[1]))
    return Graph(vstack([groups, fill], format="csr"))


def _minimal_fill(adjacency: dict[int, set[int]], limit: float) -> Iterable[Collection[int]]:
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


def maximal_cliques(groups: Iterable[set[int]], limit: float) -> list[list[int]]:
    """Of a chordal graph in which each group is a clique."""
    adjacency: dict[int, set[int]] = {}
    for group in groups:
        for member in group:
            adjacency.setdefault(member, set()).update(group)
    cliques, homes = list[set[int]](), {node: list[int]() for node in adjacency}
    for node, others in _eliminated({node: others - {node} for node, others in adjacency.items()}, limit):
        if not any(others <= cliques[home] for home in homes[node]):
            for member in others:
                homes[member].append(len(cliques))
            cliques.append(others | {node})
    return list(map(sorted, cliques))


def _fill(adjacency: dict[int, set[int]], limit: float) -> Iterator[set[int]]:
    """The sets of nodes that elimination joins."""
    joined: set[int] = set()
    for _, clique in _eliminated(adjacency, limit):
        if len(clique) < len(adjacency) and not clique <= joined:
            yield clique
        joined = clique


def _eliminated(adjacency: dict[int, set[int]], limit: float) -> Iterator[tuple[int, set[int]]]:
    """A node of least degree and its neighbours, which are then joined; and so on until a clique is left."""
    budget, joined = Budget(limit), set[int]()
    queue = sorted((len(others), node) for node, others in adjacency.items())
    while queue:
        degree, node = heapq.heappop(queue)
        if node not in adjacency or degree != len(adjacency[node]):
            continue
        yield node, (clique := adjacency.pop(node))
        if degree == len(adjacency):
            return
        budget.spend(len(clique))
        is_joined, joined = clique <= joined, clique
        for member in clique:
            if not is_joined:
                adjacency[member] |= clique
                adjacency[member].discard(member)
            adjacency[member].discard(node)
            heapq.heappush(queue, (len(adjacency[member]), member))
