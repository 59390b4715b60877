"""A pandapower network saved as JSON. That library turns its elements into buses and branches."""

import json
import logging
import warnings
from collections.abc import Iterator
from dataclasses import replace
from math import inf, isfinite, radians, sqrt
from pathlib import Path
from typing import Any

from rlt import RLTError
from rlt.io.files import decode, read_bytes
from tep_models.cases.case import Bus, Case, Corridor, Cost, DcLine, Generator, listed

V_MIN, V_MAX = 0.9, 1.1  # pu, where a bus gives none
_REFUSED = ("svc", "tcsc", "ssc", "vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc", "line_dc", "source_dc", "load_dc")
_SIGNS = {"ext_grid": 1, "gen": 1, "sgen": 1, "load": -1, "storage": -1}  # of what each gives to the grid


def read_pandapower(path: Path) -> Case:
    try:
        import pandapower
    except ImportError:
        raise RLTError("reading a pandapower network needs that library: pip install pandapower") from None
    text, logger = decode(read_bytes(path), path), logging.getLogger("pandapower")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            net = pandapower.from_json_string(text, convert=True) if "pandapowerNet" in text else None
            if not isinstance(net, pandapower.pandapowerNet):
                raise RLTError(f"{path}: this is not a pandapower network, as pandapower.to_json saves one.")
            for element in _REFUSED:
                if element in net and len(net[element]) and net[element].in_service.any():
                    raise RLTError(f"{path}: its element {element} is not modelled. Take it out of service.")
            pandapower.rundcpp(net)
            return _Network(net, path).case()
    except RLTError:
        raise
    except Exception as error:  # the library raises whatever it meets
        raise RLTError(f"{path}: pandapower cannot read it, or run its DC power flow: {str(error)[:200]}") from None
    finally:
        logger.setLevel(level)


def _given(row: Any, column: str, default: float) -> float:
    value = row.get(column)
    return float(value) if value is not None and isfinite(float(value)) else default


class _Network:
    def __init__(self, net: Any, path: Path) -> None:
        self.net, self.path, self.base, self.tables = net, path, float(net.sn_mva), net._ppc
        self.row_of = net._pd2ppc_lookups["bus"]  # each bus's row in the tables: closed switches join several
        live = [k for k, kind in enumerate(self.tables["bus"][:, 1].real) if kind != 4]
        self.position = {row: position for position, row in enumerate(live)}

    def case(self) -> Case:
        units = list(self._units())
        buses, corridors = self._buses(), tuple(self._corridors())
        for element, row, generator, _ in units:
            if element not in ("ext_grid", "gen"):  # the library counts it in its bus's load
                power = complex(row.p_mw, row.q_mvar) * row.scaling * _SIGNS[element] / self.base
                buses[generator.bus] = replace(buses[generator.bus], load=buses[generator.bus].load + power)
        dead = [int(bus) for bus in self.net.bus.index[self.net.bus.in_service] if self._at(bus) is None]
        notes = [f"{self.path.name}: left out, as nothing joins it to a slack bus: bus {listed(dead)}."] * bool(dead)
        notes += [f"{self.path.name}: each DC line carries its set point."] * bool(self.net.dcline.in_service.any())
        return Case(
            name=self.path.stem,
            buses=tuple(buses),
            generators=tuple(generator for _, _, generator, _ in units),
            corridors=corridors,
            dispatches={
                "free": tuple((g.p_min, g.p_max) for _, _, g, _ in units),
                "fixed": tuple((output, output) for *_, output in units),
            },
            dc_lines=tuple(self._dc_lines()),
            base_mva=self.base,
            notes=tuple(notes),
            unpriced=tuple(range(len(corridors))),
            ac_obstacle=next(self._ac_obstacles(), ""),
        )

    def _at(self, bus: Any) -> int | None:
        return self.position.get(self.row_of[int(bus)]) if self.net.bus.in_service[bus] else None

    def _buses(self) -> list[Bus]:
        """One that the library adds, at a star point or an open switch, is named for its row."""
        own: dict[int | None, list[Any]] = {}
        for index, row in self.net.bus.iterrows():
            own.setdefault(self._at(index), []).append(row)
        buses = []
        for k, position in self.position.items():
            figures, rows = self.tables["bus"][k].real.tolist(), own.get(position, [])
            lower = max((_given(row, "min_vm_pu", 0) or V_MIN for row in rows), default=0.0)
            upper = min((_given(row, "max_vm_pu", V_MAX) for row in rows), default=2.0)
            load, shunt = complex(*figures[2:4]) / self.base, complex(*figures[4:6]) / self.base
            name = int(rows[0].name) if rows else f"inner {k}"
            buses.append(Bus(name, load, lower, upper, shunt, _place(rows[0]) if rows else None, figures[9]))
        return buses

    def _units(self) -> Iterator[tuple[str, Any, Generator, float]]:
        """What can be dispatched, and its output in the library's power flow."""
        for element, sign in _SIGNS.items():
            for index, row in self.net[element].iterrows():
                is_source, controllable = element in ("ext_grid", "gen"), _given(row, "controllable", -1)
                if not row.in_service or (bus := self._at(row.bus)) is None or not (is_source or controllable > 0):
                    continue
                output, is_slack = (
                    float(self.net[f"res_{element}"].p_mw[index]),
                    element == "ext_grid" or row.get("slack"),
                )
                p = (-inf, inf) if is_slack else (output, output)
                if is_slack or controllable:
                    p = _given(row, "min_p_mw", p[0]), _given(row, "max_p_mw", p[1])
                q = (-inf, inf) if is_source else (row.q_mvar * row.scaling,) * 2
                q = _given(row, "min_q_mvar", q[0]), _given(row, "max_q_mvar", q[1])
                ranges = [float(end) for part in (p, q) for end in sorted(sign * end / self.base for end in part)]
                cost, place = self._cost(element, index, sign), f"{self.path}: poly_cost of {element} {index}"
                generator = Generator(bus, ranges[0], ranges[1], ranges[2], ranges[3], *cost, bool(is_slack), place)
                yield element, row, generator, sign * output / self.base

    def _cost(self, element: str, index: int, sign: int) -> Cost:
        poly, pieces = self.net.poly_cost, self.net.pwl_cost
        for _, row in poly[(poly.et == element) & (poly.element == index)].iterrows():
            weights = row.cp0_eur, row.cp1_eur_per_mw * sign * self.base, row.cp2_eur_per_mw2 * self.base**2
            return tuple(map(float, weights)), ()
        for points in pieces[(pieces.et == element) & (pieces.element == index) & (pieces.power_type == "p")].points:
            corners = [(points[0][0], points[0][0] * points[0][2])]
            for start, end, slope in points:
                corners.append((end, corners[-1][1] + (end - start) * slope))
            return None, tuple(sorted((sign * p / self.base, float(cost)) for p, cost in corners))
        return None, ()

    def _corridors(self) -> Iterator[Corridor]:
        from pandapower.pypower.idx_brch import BR_G

        ratings = self._ratings()
        for k, figures in enumerate(self.tables["branch"].real.tolist()):
            i, j = (self.position.get(int(end)) for end in figures[:2])
            if figures[10] and i is not None and j is not None and i != j:
                count, rating = ratings.get(k, (1, inf))
                r, x, charging, capacity = (
                    figures[2] * count,
                    figures[3] * count,
                    figures[4] / count,
                    rating / self.base,
                )
                more = {"tap": figures[8] or 1.0, "shift": radians(figures[9]), "conductance": figures[BR_G] / count}
                yield Corridor(i, j, count, 0, r, x, charging, capacity if capacity > 0 else inf, 0.0, **more)

    def _ratings(self) -> dict[int, tuple[int, float]]:
        """By branch: its circuits, and the MVA of one at nominal voltage."""
        net, found, spans = self.net, {}, self.net._pd2ppc_lookups["branch"]
        kv = net.bus.vn_kv
        for element in {"line", "trafo", "trafo3w"} & spans.keys():
            for place, (_, row) in enumerate(net[element].iterrows(), spans[element][0]):
                if element == "line":
                    sizes = [sqrt(3) * row.max_i_ka * min(kv[row.from_bus], kv[row.to_bus])]
                elif element == "trafo":
                    sizes = [row.sn_mva * min(kv[row.hv_bus] / row.vn_hv_kv, kv[row.lv_bus] / row.vn_lv_kv)]
                else:
                    sizes = [row[f"sn_{s}_mva"] * kv[row[f"{s}_bus"]] / row[f"vn_{s}_kv"] for s in ("hv", "mv", "lv")]
                share = _given(row, "df", 1) * _given(row, "max_loading_percent", 100) / 100
                for winding, size in enumerate(sizes):
                    found[place + winding * len(net[element])] = int(_given(row, "parallel", 1)), float(size * share)
        return found

    def _dc_lines(self) -> Iterator[DcLine]:
        for _, row in self.net.dcline[self.net.dcline.in_service].iterrows():
            ends = [(self._at(row[f"{end}_bus"]), end) for end in ("from", "to")][:: 1 if row.p_mw >= 0 else -1]
            (i, _), (j, _) = ends
            if i is not None and j is not None:
                q_i, q_j = (
                    (
                        _given(row, f"min_q_{end}_mvar", -inf) / self.base,
                        _given(row, f"max_q_{end}_mvar", inf) / self.base,
                    )
                    for _, end in ends
                )
                p = abs(float(row.p_mw)) / self.base
                yield DcLine(i, j, (p, p), q_i, q_j, float(row.loss_mw) / self.base, float(row.loss_percent) / 100)

    def _ac_obstacles(self) -> Iterator[str]:
        from pandapower.pypower import idx_brch

        uneven = [getattr(idx_brch, f"BR_{part}_ASYM") for part in "RXGB"]
        if self.net.xward.in_service.any():
            yield f"{self.path}: its element xward is not modelled under AC physics."
        if self.net.load.filter(regex="const_[zi]").fillna(0).to_numpy().any():
            yield f"{self.path}: a load that depends on its voltage is not modelled under AC physics."
        if (abs(self.tables["branch"][:, uneven]) > 1e-9).any():
            yield f"{self.path}: an impedance or trafo that differs by its direction is not modelled under AC physics."


def _place(row: Any) -> tuple[float, float] | None:
    try:
        x, y = json.loads(row.geo)["coordinates"]
        return (float(x), float(y)) if isfinite(x + y) else None
    except (AttributeError, KeyError, TypeError, ValueError):
        return None
