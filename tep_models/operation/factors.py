"""Line outage distribution factors of one plan: where a lost circuit's DC flow goes (Wood and Wollenberg, 1996)."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from tep_models.cases.case import POWER_TOLERANCE, Case
from tep_models.statements.security import Pair, factor_names, flow_range

TIE_SUSCEPTANCE = 1e6  # pu: it stands for a circuit without reactance where outages are only ranked


class Grid:
    """What is the same under every plan. `after` has the emergency ratings."""

    def __init__(self, after: Case) -> None:
        corridors, self.case = after.corridors, after
        self.i, self.j = (np.array([getattr(c, end) for c in corridors], int) for end in "ij")
        self.b = np.array([c.susceptance if c.x else TIE_SUSCEPTANCE for c in corridors])
        self.shift = np.array([c.shift for c in corridors])
        ranges = [flow_range(c) if c.x else (-c.capacity, c.capacity) for c in corridors]
        self.lower, self.upper = np.array(ranges).reshape(-1, 2).T[:, :, None]

    def flows(self, point: Any, tag: str = "") -> NDArray:
        """(corridors,) of one circuit at a point's angles, whether or not there is one."""
        theta = np.array([point.get(f"θ[{bus.name}{tag}]", 0.0) for bus in self.case.buses])
        return self.b * (theta[self.i] - theta[self.j] - self.shift)

    def gains(self, prices: NDArray, point: Any, tag: str = "") -> NDArray:
        """(corridors,) what a further circuit would relieve at these prices of the buses, to first order."""
        return np.maximum((prices[self.i] - prices[self.j]).real * self.flows(point, tag), 0)


class Factors:
    def __init__(self, grid: Grid, counts: Sequence[int]) -> None:
        self.grid, self.counts, size = grid, np.array(counts, int), len(grid.case.buses)
        i, j, live = grid.i, grid.j, np.flatnonzero(counts)
        self.graph, bridges, islands = _shape(size, tuple(zip(i[live].tolist(), j[live].tolist(), strict=True)))
        ends = np.minimum(i, j) * size + np.maximum(i, j)
        which = np.unique(ends, return_inverse=True)[1]
        is_single = (np.bincount(which, self.counts)[which] == 1) & (self.counts == 1)
        self.parts = is_single & np.isin(ends, [min(edge) * size + max(edge) for edge in bridges])
        laplacian, weights, island = np.zeros((size, size)), self.counts * grid.b, np.zeros(size, int)
        np.add.at(laplacian, (np.r_[i, j, i, j], np.r_[i, j, j, i]), np.r_[weights, weights, -weights, -weights])
        for buses in islands:
            laplacian[buses[0], buses[0]], island[buses] = laplacian[buses[0], buses[0]] + 1, buses[0]
        try:
            reactances = np.linalg.inv(laplacian)
        except np.linalg.LinAlgError:  # negative reactances that cancel
            reactances = np.linalg.pinv(laplacian)
        self.is_joined = island[i] == island[j]
        self.shifts = grid.b[:, None] * (reactances[i] - reactances[j])  # (corridors, buses) a circuit's flow a unit
        self.transfers = self.shifts[:, i] - self.shifts[:, j]  # (corridors, corridors) the same across a corridor
        self.can_fail = (self.counts > 0) & ~self.parts  # and leave the network in one piece
        self.shares = self.transfers * self.can_fail / np.where(self.can_fail, 1 - self.transfers.diagonal(), 1)
        self.is_watched = (self.counts[:, None] > np.eye(len(i), dtype=bool)) & (self.counts > 0)

    def flows_of(self, flows: NDArray, counts: NDArray) -> NDArray:
        """Under this plan, for the injections that give these flows in other counts of circuits."""
        grid, size = self.grid, self.shifts.shape[1]
        sent = counts * flows + self.counts * grid.b * grid.shift
        return self.shifts @ (np.bincount(grid.i, sent, size) - np.bincount(grid.j, sent, size)) - grid.b * grid.shift

    def excess(self, flows: NDArray) -> NDArray:
        """(watched, lost) how far a circuit is beyond its limit, or what a circuit that parts the network carries."""
        after = flows[:, None] + self.shares * flows
        excess = np.where(self.is_watched, np.maximum(after - self.grid.upper, self.grid.lower - after), -np.inf)
        excess[self.parts, self.parts] = np.where(abs(flows) > POWER_TOLERANCE / 10, abs(flows), -np.inf)[self.parts]
        return excess

    def suspects(self, flows: NDArray) -> NDArray:
        """(corridors,) whether these flows may not survive the loss of a circuit there."""
        return self.excess(flows).max(axis=0, initial=0) > POWER_TOLERANCE / 10

    def values(self, pairs: Iterable[Pair]) -> dict[str, float]:
        """Of the symbols of `security.distributed`."""
        values: dict[str, float] = {}
        for lost, watched in pairs:
            kept = float(self.is_watched[watched, lost])
            figures = float(self.parts[lost]), kept, kept * float(self.shares[watched, lost])
            values.update(zip(factor_names((lost, watched)), figures, strict=True))
        return values

    def gains(self, flows: NDArray, prices: dict[Pair, float]) -> NDArray:
        """(corridors,) what a further circuit would relieve of the priced flows, to first order."""
        lost, watched = np.array(list(prices), int).reshape(-1, 2).T
        taken = self.transfers[watched] + self.shares[watched, lost, None] * self.transfers[lost]
        carried = (flows + self.shares[:, lost].T * flows[lost, None]) / (1 + abs(self.transfers.diagonal()))
        return -np.array(list(prices.values())) @ (taken * carried) * self.is_joined

    def cut_off(self, lost: int) -> list[int]:
        """The buses of the smaller part."""
        ends = int(self.grid.i[lost]), int(self.grid.j[lost])
        rest = nx.restricted_view(self.graph, [], [ends])
        return sorted(min((nx.node_connected_component(rest, end) for end in ends), key=len))


@lru_cache(4)
def _shape(size: int, edges: tuple[tuple[int, int], ...]) -> tuple[Any, list[tuple[int, int]], list[list[int]]]:
    """The graph, its bridges and its islands, which most plans of a search share."""
    graph = nx.empty_graph(size)
    graph.add_edges_from(edges)
    return graph, list(nx.bridges(graph)), list(map(list, nx.connected_components(graph)))
