"""A picture of a grid and a plan: a stroke for each circuit, coloured by its loading, and an arrow for its flow."""

import warnings
from collections import defaultdict
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from rlt.io.display import escaped
from rlt.io.files import replacing
from tep_models.cases.case import Case
from tep_models.operation.check import Check
from tep_models.pictures.layout import places_of, way

LOADING = ScalarMappable(Normalize(0, 100), ListedColormap(colormaps["viridis_r"](np.linspace(0.08, 1, 64))))
ALARM, IDLE, BUILT, SOURCE = "#d62728", "#bbbbbb", "#ffb066", "#dbe9f6"
NEW = (0, (2.2, 1.0))  # the dashes of a new circuit
VERDICTS = {True: "works", False: "cannot work", None: "no operating point found"}
MOST_LABELLED, BINDING = 60, 0.999  # buses up to which everything has a label, and the loading that earns one beyond
MOST_STROKES = 8  # for one pair of buses
MARGINS = np.array([[0.6, 1.0], [1.5, 0.8]])  # inches: left and below, then right and above


def draw_grid(path: Path, case: Case, build: dict[str, int], check: Check | None) -> None:
    # Names are text, and files repeatable. A letter that the font lacks is no reason for a warning.
    with rc_context({"text.parse_math": False, "svg.hashsalt": "tep"}), warnings.catch_warnings(action="ignore"):
        figure = _Picture(case, build, check).drawn()
        with replacing(path) as scratch:
            figure.savefig(scratch, dpi=130, metadata={"Date": None} if path.suffix.lower() == ".svg" else None)


class _Picture:
    """The axes are in inches."""

    def __init__(self, case: Case, build: dict[str, int], check: Check | None) -> None:
        self.case, self.build, self.check, count = case, build, check, len(case.buses)
        self.is_small, self.width = count <= MOST_LABELLED, min(3.2 + 1.3 * count**0.5, 12 + count**0.5 / 4)
        self.radius = 0.13 if self.is_small else max(0.085 * self.width / count**0.5, 0.025)
        self.stroke = 0.028 if self.is_small else self.radius / 4
        self.bundles: dict[tuple[int, int], list[int]] = defaultdict(list)
        for k, (c, label) in enumerate(zip(case.corridors, case.labels, strict=True)):
            if c.existing or build.get(label):
                self.bundles[min(c.i, c.j), max(c.i, c.j)].append(k)
        known = {i: bus.place for i, bus in enumerate(case.buses) if bus.place is not None}
        self.places = places_of(count, self._edges(), known, self.width, 1.9 * self.radius)
        self.violations = {v.corridor or (v.bus,): v for v in reversed(check.violations if check else ())}
        self.mw = {(f["from"], f["to"], f.get("kind")): f["mw"] for f in (check.flows or [] if check else [])}
        self.taken = np.c_[self.places, np.full((count, 2), self.radius)]  # (marks, 4) centres and half sizes
        self.named: set[int] = set(range(count) if self.is_small else ())

    def drawn(self) -> Figure:
        low, high = self.places.min(axis=0) - MARGINS[0], self.places.max(axis=0) + MARGINS[1]
        spare = np.maximum((8.0, 4.5) - (high - low), 0) / 2
        low, high = low - spare, high + spare
        figure, check = Figure(figsize=tuple(high - low)), self.check
        self.axes = figure.add_axes((0, 0, 1, 1), xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        self.axes.set_axis_off()
        self._circuits()
        self._buses()
        verdict = (
            f"cost {check.cost:,.10g}, {VERDICTS[check.feasible]} ({check.physics.upper()})" if check else "no plan"
        )
        self.axes.text(
            (low + high)[0] / 2, high[1] - 0.3, escaped(f"{self.case.name}: {verdict}"), ha="center", size=13
        )
        bar = figure.add_axes((1 - 0.85 / (high - low)[0], 0.3, 0.14 / (high - low)[0], 0.4))
        figure.colorbar(LOADING, cax=bar, label="loading, % of rating")
        figure.legend(handles=self._legend(), loc="lower center", ncols=4, frameon=False, fontsize=9)
        return figure

    def _edges(self) -> NDArray:
        """Candidates only hold the buses that nothing else reaches."""
        edges, islands = [*self.bundles, *((line.i, line.j) for line in self.case.dc_lines)], nx.utils.UnionFind()
        for i, j in edges:
            islands.union(i, j)
        for i, j in [*((c.i, c.j) for c in self.case.corridors), *((0, bus) for bus in range(len(self.case.buses)))]:
            if islands[i] != islands[j]:
                islands.union(i, j)
                edges.append((i, j))
        return np.array(edges, int).reshape(-1, 2)

    def _circuits(self) -> None:
        strokes: dict[bool, list] = {False: [], True: []}
        heads, labels, case, loadings = [], [], self.case, self.check.loadings if self.check else {}
        for ends, positions in self.bundles.items():
            names = [case.labels[k] for k in positions]
            circuits = [
                (case.labels[k], False) for k in positions for _ in range(min(case.corridors[k].existing, MOST_STROKES))
            ]
            added = [(name, True) for name in names for _ in range(self.build.get(name, 0))]
            circuits = (circuits + added)[-MOST_STROKES:]
            arc = way(self.places, ends, 1.2 * self.radius + 0.8 * self.stroke * len(circuits))
            along = (
                np.gradient(arc, axis=0) / np.maximum(np.linalg.norm(np.gradient(arc, axis=0), axis=1), 1e-12)[:, None]
            )
            across = along[:, ::-1] * (-1, 1)
            for k, (name, is_new) in enumerate(circuits):
                colour = ALARM if name in self.violations else LOADING.cmap(loadings[name]) if loadings else IDLE
                strokes[is_new].append((arc + 1.6 * self.stroke * (k - (len(circuits) - 1) / 2) * across, colour))
            mw, loading = sum(self._sent(k, ends[0]) for k in positions), max(loadings.get(name, 0) for name in names)
            if abs(mw) > 1e-6 * case.base_mva:
                half, ahead = self.stroke * (1.7 + 0.45 * len(circuits)), np.sign(mw) * along[12]
                heads.append(
                    arc[12] + half * np.array([1.3 * ahead, across[12] - ahead, -ahead / 3, -across[12] - ahead])
                )
            faults = [self.violations[name] for name in names if name in self.violations]
            if self.is_small or added or faults or loading >= BINDING:
                self.named.update(ends)
                size = "" if abs(mw) < 1e-4 else f"{abs(mw):,.0f}" if abs(mw) >= 9.5 else f"{abs(mw):.2g}"
                texts = [f"{size} (+{len(added)})" if added else size, f"{loading:.0%}" * (loading >= BINDING)]
                texts += [f"N-1: {v.amount:.3g} over" if v.outage else v.kind * (v.kind != "overload") for v in faults]
                labels += [
                    (text, arc, across, len(circuits), ALARM if faults else "black", bool(added)) for text in texts
                ]
            self.taken = np.r_[self.taken, np.c_[arc[2:-2:2], np.full((11, 2), 0.8 * self.stroke * len(circuits))]]
        for is_new, drawn in strokes.items():
            ways, style = [arc for arc, _ in drawn], {"linewidths": 72 * self.stroke, "zorder": 2}
            self.axes.add_collection(
                LineCollection(ways, colors=[c for _, c in drawn], linestyles=[NEW if is_new else "-"], **style)
            )
        glow = 72 * max(2.6 * self.stroke, 0.09)
        self.axes.add_collection(
            LineCollection([arc for arc, _ in strokes[True]], colors=BUILT, linewidths=glow, zorder=1)
        )
        self.axes.add_collection(
            PolyCollection(heads, facecolors="#222222", edgecolors="white", linewidths=0.3, zorder=3)
        )
        for line in case.dc_lines:
            self.axes.plot(*way(self.places, (line.i, line.j), 1.5 * self.radius).T, "k:", linewidth=1.2, zorder=0)
        for text, arc, across, count, colour, is_bold in labels:
            gap = 0.8 * self.stroke * count + 0.04
            spots = [(arc[at], side * across[at]) for at in (12, 9, 15, 6, 18) for side in (1, -1)]
            self._label(text, spots, gap, color=colour, weight="bold" if is_bold else "normal")

    def _sent(self, position: int, bus: int) -> float:
        c, buses = self.case.corridors[position], self.case.buses
        return self.mw.get((buses[c.i].name, buses[c.j].name, self.case.kinds[position]), 0.0) * (
            1 if c.i == bus else -1
        )

    def _buses(self) -> None:
        sources = {generator.bus for generator in self.case.generators if generator.p_max > 0}
        faults = {
            i: self.violations[bus.name,] for i, bus in enumerate(self.case.buses) if (bus.name,) in self.violations
        }
        for marker, buses in (("s", sorted(sources)), ("o", sorted(set(range(len(self.places))) - sources))):
            edges = [ALARM if i in faults else "#222222" for i in buses]
            style: dict[str, Any] = {"color": SOURCE if marker == "s" else "white", "edgecolors": edges, "zorder": 4}
            self.axes.scatter(
                self.places[buses, 0],
                self.places[buses, 1],
                (144 * self.radius) ** 2,
                marker=marker,
                linewidths=8 * self.radius,
                **style,
            )
        around = [np.array([np.cos(turn), np.sin(turn)]) for turn in np.radians([90, 270, 0, 180, 45, 135, 225, 315])]
        for i in sorted(self.named | faults.keys()):
            name, spots = escaped(str(self.case.buses[i].name)), [(self.places[i], side) for side in around]
            if self.is_small and len(name) <= 3:
                self.axes.text(
                    self.places[i, 0], self.places[i, 1], name, ha="center", va="center_baseline", size=8, zorder=5
                )
            else:
                self._label(name, spots, 1.2 * self.radius, style="italic", color="#1f4e79")
            self._label(faults[i].kind if i in faults else "", spots, 1.2 * self.radius, color=ALARM)

    def _label(self, text: str, spots: list[tuple[NDArray, NDArray]], gap: float, **style: Any) -> None:
        """Beside the first spot where it covers least. Each spot is a place and a direction."""
        if text:
            half = np.array([0.031 * len(text) + 0.02, 0.065])
            centres = np.array([place + side * (gap + abs(side) @ half) for place, side in spots])
            covered = np.maximum(half + self.taken[:, 2:] - abs(centres[:, None] - self.taken[:, :2]), 0).prod(axis=2)
            centre = centres[covered.sum(axis=1).argmin()]
            self.taken = np.vstack([self.taken, [*centre, *half]])
            box = {"boxstyle": "round,pad=0.1", "facecolor": "white", "edgecolor": "none", "alpha": 0.8}
            self.axes.text(centre[0], centre[1], text, ha="center", va="center", size=7.5, bbox=box, zorder=6, **style)

    def _legend(self) -> list[Line2D]:
        bus: dict[str, Any] = {"linestyle": "", "color": "#222222", "markersize": 8}
        where = "" if self.is_small else ", where built or binding"
        return [
            Line2D([], [], color="#555555", linewidth=2, label="existing circuit"),
            Line2D([], [], color="#555555", gapcolor=BUILT, linewidth=3, linestyle=NEW, label="new circuit (+n)"),
            Line2D([], [], color="#222222", marker=">", linewidth=1, label=f"flow in MW{where}"),
            *[Line2D([], [], color=ALARM, linewidth=2, label="violation")] * bool(self.violations),
            *[Line2D([], [], color="black", linestyle=":", label="DC line")] * bool(self.case.dc_lines),
            Line2D([], [], marker="s", markerfacecolor=SOURCE, label="generation", **bus),
            Line2D([], [], marker="o", markerfacecolor="white", label="other bus", **bus),
        ]
