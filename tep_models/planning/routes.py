"""Which circuits are worth trying next, judged by the prices of power at the buses."""

from collections import defaultdict
from collections.abc import Iterator

from numpy.typing import NDArray

from tep_models.cases.case import Built, Case
from tep_models.planning.tuning import LONGEST_ROUTE

Route = tuple[int, ...]  # corridors that each get one more circuit
Graph = dict[int, list[tuple[int, int]]]  # for each bus, its neighbours with the corridor to each


def promising_routes(
    case: Case, built: Built, prices: NDArray, gains: NDArray, barred: set[int], has_gains: bool
) -> list[tuple[float, Route]]:
    """Each route with the most violation that it could relieve, were its flow free of the voltage law.

    A route is one corridor, or a chain through buses that nothing reaches yet, where one corridor alone gains nothing.
    `prices` are complex, by bus and state: the violation that a unit of active and of reactive power would relieve.
    `gains` are what a further circuit would relieve by its flow. If it `has_gains`, those alone count for a corridor
    that is in service.
    """
    graph: Graph = defaultdict(list)
    reached = set()
    for position, (corridor, count) in enumerate(zip(case.corridors, built, strict=True)):
        if corridor.existing or count:
            reached |= {corridor.i, corridor.j}
        if count < corridor.max_new and position not in barred:
            graph[corridor.i].append((corridor.j, position))
            graph[corridor.j].append((corridor.i, position))
    routes = []
    for start in graph:
        for end, route in _chains(graph, reached, [start], ()):
            if start < end:
                corridors = [case.corridors[position] for position in route]
                carried = min(min(c.capacity, abs(c.susceptance)) for c in corridors)  # at most a radian across
                if has_gains and len(route) == 1 and corridors[0].x and (corridors[0].existing or built[route[0]]):
                    carried = 0  # its flow is known, and its gain with it
                charging = sum(c.charging for c in corridors) * abs((prices[start] + prices[end]).imag).sum() / 2
                besides = max(gains[route[0]], 0) * (len(route) == 1)
                routes.append((abs(prices[start] - prices[end]).sum() * carried + charging + besides, route))
    return routes


def _chains(graph: Graph, reached: set[int], buses: list[int], route: Route) -> Iterator[tuple[int, Route]]:
    for bus, position in graph[buses[-1]]:
        if bus not in buses:
            yield bus, (*route, position)
            longest = LONGEST_ROUTE if 2 * len(reached) > len(graph) else 2  # on a green field they are too many
            if bus not in reached and len(route) + 1 < longest:
                yield from _chains(graph, reached, [*buses, bus], (*route, position))
