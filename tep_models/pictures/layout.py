"""Where each bus stands, and a way for each line that keeps clear of the other buses. Lengths are in inches."""

import networkx as nx
import numpy as np
from numpy.typing import NDArray

SETTLING, CLEARING = 60, 80  # rounds of stress majorisation, and of pushing buses away from lines
MOST_SETTLED = 3_000  # buses: a round takes the square of their number, so more get only their first places
PIVOTS = 50  # buses whose distances give those first places (Brandes and Pich, 2006)
BENDS = np.array([0, *(side * step for step in np.linspace(0.6, 6, 10) for side in (1, -1))])  # in clearances
POINTS = np.linspace(0, 1, 25)[:, None]  # along a line that is drawn


def places_of(count: int, edges: NDArray, known: dict[int, tuple[float, float]], width: float, clear: float) -> NDArray:
    """(buses, 2). `edges` join them all. Where some places are `known`, the others lie among their neighbours."""
    if len(set(known.values())) > 1:
        return _fitted(_filled(count, edges, known), width)
    places = _settled(count, edges)
    places = _fitted(places @ np.linalg.svd(places - places.mean(axis=0), full_matrices=False)[2].T, width)
    for _ in range(CLEARING):
        if not (push := _pushes(places, edges, clear)).any():
            break
        places = places + push
    return places


def way(places: NDArray, ends: tuple[int, int], clear: float) -> NDArray:
    """(points, 2) the least bent arc that keeps clear of other buses, or else the one that does best."""
    start, end = places[list(ends)]
    length, others = float(np.linalg.norm(end - start)), np.delete(places, ends, axis=0)
    others = others[np.linalg.norm(others - (start + end) / 2, axis=1) < length / 2 + 7 * clear]
    across, best = np.array([start[1] - end[1], end[0] - start[0]]) / (length or 1), (-1.0, places[:0])
    for bend in clear * BENDS[abs(clear * BENDS) <= length / 2]:
        arc = start + POINTS * (end - start) + 4 * POINTS * (1 - POINTS) * bend * across
        room = float(np.linalg.norm(_offsets(others[:, None], arc[:-1], arc[1:])[0], axis=2).min(initial=np.inf))
        if room >= clear:
            return arc
        best = (room, arc) if room > 1.2 * best[0] else best
    return best[1]


def _fitted(places: NDArray, width: float) -> NDArray:
    return (places - places.min(axis=0)) * width / max(np.ptp(places[:, 0]), np.ptp(places[:, 1]) * 1.25, 1e-12)


def _filled(count: int, edges: NDArray, known: dict[int, tuple[float, float]]) -> NDArray:
    given, (i, j) = np.array(list(known.values())), np.r_[edges, edges[:, ::-1]].T
    places = np.tile(given.mean(axis=0), (count, 1))
    aside = np.random.default_rng(0).normal(size=(count, 2)) * np.ptp(given, axis=0).max() / (8 * np.sqrt(count))
    for _ in range(SETTLING):
        places[list(known)] = given
        places = np.column_stack([np.bincount(i, axis[j], count) for axis in places.T]) / np.bincount(i)[:, None]
    places += aside
    places[list(known)] = given
    return places


def _settled(count: int, edges: NDArray) -> NDArray:
    """Distances on the page that match those along the lines (Gansner, Koren and North, 2004)."""
    graph, rng = nx.empty_graph(count), np.random.default_rng(0)
    graph.add_edges_from(edges.tolist())
    sources = range(count) if count <= MOST_SETTLED else np.linspace(0, count - 1, PIVOTS).astype(int).tolist()
    steps = np.zeros((len(sources), count), np.float32)
    for row, source in zip(steps, sources, strict=True):
        lengths = nx.single_source_shortest_path_length(graph, source)
        row[list(lengths)] = list(lengths.values())
    squares = steps[:: max(len(steps) // PIVOTS, 1)].T.astype(float) ** 2
    left, sizes, _ = np.linalg.svd(squares - squares.mean(0) - squares.mean(1)[:, None] + squares.mean(), False)
    places = rng.normal(size=(count, 2)) * 0.05
    places[:, : len(sizes)] += left[:, :2] * sizes[:2] * steps.max() / max(np.ptp(left[:, 0]) * sizes[0], 1e-12)
    if 1 < count <= MOST_SETTLED:
        weights = np.divide(1, steps**2, out=np.zeros_like(steps), where=steps > 0)
        inverse = np.linalg.inv(np.diag(weights.sum(axis=1, dtype=float)) - weights + 1 / count)
        for _ in range(SETTLING):
            x, y = places.T.astype(np.float32)
            pulls = weights * steps / np.maximum(np.hypot(x[:, None] - x, y[:, None] - y), 1e-6)
            places = inverse @ (pulls.sum(axis=1)[:, None] * places - pulls @ places)
    return places


def _pushes(places: NDArray, edges: NDArray, clear: float) -> NDArray:
    """Of each bus, away from the lines and the buses that are too near it; and of those lines' ends, back."""
    every = np.arange(len(places))
    first, second = np.r_[edges, np.c_[every, every]].T
    low, high = np.minimum(places[first], places[second]), np.maximum(places[first], places[second])
    room, order = np.where(first == second, 2.6, 1.3) * clear, np.argsort(places[:, 0])
    start, stop = (np.searchsorted(places[order, 0], x) for x in (low[:, 0] - room, high[:, 0] + room))
    line = np.repeat(np.arange(len(first)), stop - start)
    bus = order[np.arange(len(line)) - (np.cumsum(stop - start) - stop)[line]]
    is_near = (places[bus, 1] > (low[:, 1] - room)[line]) & (places[bus, 1] < (high[:, 1] + room)[line])
    bus, line = (part[is_near & (bus != first[line]) & (bus != second[line])] for part in (bus, line))
    offset, share = _offsets(places[bus], places[first[line]], places[second[line]])
    distance = np.maximum(np.linalg.norm(offset, axis=1), 1e-9)
    push, pushes = offset * (np.maximum(room[line] - distance, 0) / distance / 3)[:, None], np.zeros_like(places)
    for moved, part in ((bus, push), (first[line], (share - 1) * push), (second[line], -share * push)):
        np.add.at(pushes, moved, part)
    return np.clip(pushes, -clear / 2, clear / 2)


def _offsets(points: NDArray, start: NDArray, end: NDArray) -> tuple[NDArray, NDArray]:
    """From the nearest point of each segment, and how far along it that is."""
    along = end - start
    share = np.clip(((points - start) * along).sum(axis=-1) / np.maximum((along**2).sum(axis=-1), 1e-18), 0, 1)[
        ..., None
    ]
    return points - start - share * along, share
