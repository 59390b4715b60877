"""A picture of a grid and a plan: one stroke for each circuit, coloured by its loading."""

from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from rlt.io.files import replacing
from tep_models.cases.case import Case
from tep_models.operation.check import Check

LOADING = ScalarMappable(Normalize(0, 100), ListedColormap(colormaps["viridis_r"](np.linspace(0.1, 1, 64))))
ALARM, IDLE = "#d62728", "#bbbbbb"
SPACING = 0.085  # inches between parallel circuits
NEW = (0, (2.5, 1.2))  # the dashes of a new circuit
VERDICTS = {True: "works", False: "cannot work", None: "no operating point found"}


def draw_grid(path: Path, case: Case, build: dict[str, int], check: Check | None) -> None:
    side = 3 + 0.95 * len(case.buses) ** 0.6  # inches
    with rc_context({"text.parse_math": False, "svg.hashsalt": "tep"}):  # names are text, and files repeatable
        figure = Figure(figsize=(side + 1.2, side * 0.85), layout="constrained")
        axes = figure.add_subplot(aspect="equal")
        places = _layout(case, build) * side / 2.2
        _draw_circuits(axes, case, build, check, places)
        _draw_buses(axes, case, check, places)
        verdict = (
            f"cost {check.cost:,.10g}, {VERDICTS[check.feasible]} ({check.physics.upper()})" if check else "no plan"
        )
        axes.set_title(f"{case.name}: {verdict}")
        axes.set_axis_off()
        axes.margins(0.08)
        figure.colorbar(LOADING, ax=axes, shrink=0.6, label="loading, % of rating")
        figure.legend(handles=_legend(), loc="outside lower center", ncols=5, frameon=False, columnspacing=1.2)
        with replacing(path) as scratch:
            figure.savefig(scratch, dpi=110, metadata={"Date": None} if path.suffix.lower() == ".svg" else None)


def _layout(case: Case, build: dict[str, int]) -> NDArray:
    """(buses, 2) places within ±1, wide rather than tall. Candidates only hold buses that nothing else reaches."""
    graph = nx.empty_graph(len(case.buses))
    graph.add_edges_from(
        (c.i, c.j) for c, label in zip(case.corridors, case.labels, strict=True) if c.existing or label in build
    )
    graph.add_edges_from((line.i, line.j) for line in case.dc_lines)
    islands = nx.utils.UnionFind()
    for i, j in graph.edges:
        islands.union(i, j)
    for i, j in [*((c.i, c.j) for c in case.corridors), *((0, bus) for bus in graph)]:
        if islands[i] != islands[j]:
            islands.union(i, j)
            graph.add_edge(i, j)
    places = np.array(list(nx.kamada_kawai_layout(graph).values()))
    return places @ np.linalg.svd(places, full_matrices=False)[2].T if len(graph) > 1 else places


def _draw_circuits(axes: Axes, case: Case, build: dict[str, int], check: Check | None, places: NDArray) -> None:
    violated = {violation.corridor: violation for violation in check.violations} if check else {}
    bundles: dict[tuple[int, int], list[tuple[str, bool]]] = {}
    for c, label in zip(case.corridors, case.labels, strict=True):
        strokes = [(label, False)] * c.existing + [(label, True)] * build.get(label, 0)
        bundles.setdefault((min(c.i, c.j), max(c.i, c.j)), []).extend(strokes)
    for (i, j), strokes in bundles.items():
        along = places[j] - places[i]
        across = SPACING * np.array([-along[1], along[0]]) / (np.linalg.norm(along) or 1)
        for k, (label, new) in enumerate(strokes):
            colour = ALARM if label in violated else LOADING.cmap(check.loadings[label]) if check else IDLE
            ends = places[[i, j]] + (k - (len(strokes) - 1) / 2) * across
            axes.plot(*ends.T, color=colour, linewidth=2.4, linestyle=NEW if new else "-", zorder=1)
        for label in sorted({label for label, _ in strokes if label in violated}):
            overload = check and violated[label].kind == "overload"
            text = f"{check.loadings[label]:.0%}" if check and overload else violated[label].kind
            _mark(axes, text, places[[i, j]].mean(axis=0), 0)
    for line in case.dc_lines:
        axes.plot(*places[[line.i, line.j]].T, color="black", linewidth=1, linestyle=":", zorder=0)
        axes.annotate("DC", tuple(places[[line.i, line.j]].mean(axis=0)), fontsize=8)


def _draw_buses(axes: Axes, case: Case, check: Check | None, places: NDArray) -> None:
    generating = {generator.bus for generator in case.generators if generator.p_max > 0}
    for i, bus in enumerate(case.buses):
        troubles = [violation.kind for violation in (check.violations if check else ()) if violation.bus == bus.name]
        style = {"boxstyle": "square,pad=0.5" if i in generating else "circle,pad=0.45", "facecolor": "white"}
        edge = {"edgecolor": ALARM, "linewidth": 2.5} if troubles else {"edgecolor": "black"}
        axes.text(places[i, 0], places[i, 1], str(bus.name), ha="center", va="center", bbox=style | edge, zorder=3)
        if troubles:
            _mark(axes, ", ".join(troubles), places[i], -22)
    axes.update_datalim(places)
    axes.autoscale_view()


def _mark(axes: Axes, text: str, place: NDArray, drop: float) -> None:
    box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": ALARM}
    offset: dict[str, Any] = {"xytext": (0, drop), "textcoords": "offset points"}
    axes.annotate(text, tuple(place), color=ALARM, fontsize=8, ha="center", va="center", bbox=box, zorder=4, **offset)


def _legend() -> list[Line2D]:
    bus: dict[str, Any] = {"linestyle": "", "color": "black", "markerfacecolor": "white", "markersize": 9}
    return [
        Line2D([], [], color="black", linewidth=2.4, label="existing"),
        Line2D([], [], color="black", linewidth=2.4, linestyle=NEW, label="new"),
        Line2D([], [], color=ALARM, linewidth=2.4, label="violation"),
        Line2D([], [], marker="s", label="generation", **bus),
        Line2D([], [], marker="o", label="other bus", **bus),
    ]
