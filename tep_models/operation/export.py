"""The expanded network at its operating point, as a MATPOWER case."""

import re
from collections.abc import Iterable, Iterator
from math import degrees, isfinite
from pathlib import Path
from typing import Any

import networkx as nx

from rlt import RLTError
from rlt.io.files import writable, write_text
from tep_models.cases.case import Generator
from tep_models.cases.matpower.columns import (
    COLUMNS,
    ISOLATED,
    NO_ANGLE_LIMIT,
    PIECEWISE,
    POLYNOMIAL,
    PQ,
    PV,
    REFERENCE,
)
from tep_models.operation.report import Report

KV = 230.0  # where a case has none: per-unit flows do not depend on it, but some programs divide by it
TIE_REACTANCE = 1e-7  # pu, since power flows divide by it too
NO_LIMIT = 1e6  # MW or Mvar, for programs that cannot take Inf


def destination(path: Any) -> Path | None:
    file = None if path is None else writable(path)
    if file is not None and file.suffix.lower() != ".m":
        raise RLTError(f"{file}: a MATPOWER case's name ends in .m.")
    return file


def write_case(path: Path | None, report: Report | None, works: bool | None) -> list[str]:
    """It returns a note if there is nothing to write."""
    if path is not None and report is not None:
        write_text(path, "\n".join(_Case(report).lines(path.stem, works)) + "\n")
    return [f"there is no plan with a power flow, so {path} was not written."] if path and report is None else []


class _Case:
    def __init__(self, report: Report) -> None:
        self.report, self.case, self.base = report, report.case, report.case.base_mva
        names = [bus.name for bus in self.case.buses]
        is_numbered = all(isinstance(name, int) and name > 0 for name in names)
        self.numbers: list[Any] = names if is_numbered else list(range(1, len(names) + 1))
        self.units = [*self._shared(), *self._converters()]  # each with its output

    def lines(self, name: str, works: bool | None) -> Iterator[str]:
        report, kinds = self.report, self._kinds()
        yield f"function mpc = {re.sub(r'^(?![A-Za-z])', 'case_', re.sub(r'[^A-Za-z0-9_]', '_', name))}"
        point = "its operating point" if works else "the nearest point, as the plan is not seen to work"
        yield f"% A planned network under {'AC' if report.ac else 'DC'} power flow, at {point}."
        yield "% Each circuit is a branch, loads are less what is shed, and a DC line is a generator at each end."
        yield f"mpc.version = '2';\nmpc.baseMVA = {self.base:.15g};"
        yield from _table("bus", self._buses(kinds))
        yield from _table("gen", (self._generator(unit, output) for unit, output in self.units))
        yield from _table("branch", self._branches())
        if any(unit.cost or unit.corners for unit, _ in self.units):
            costs = [self._cost(unit) for unit, _ in self.units]
            yield from _table("gencost", (row + [0] * (max(map(len, costs)) - len(row)) for row in costs))
        if self.numbers != [bus.name for bus in self.case.buses]:
            texts = ("".join(filter(str.isprintable, str(bus.name))).replace("'", "''") for bus in self.case.buses)
            yield "\n".join(["mpc.bus_name = {", *(f"\t'{text}';" for text in texts), "};"])

    def _shared(self) -> Iterator[tuple[Generator, complex]]:
        """What a bus generates is shared among its units: each takes what it can of the rest."""
        units = [(k, g) for k, g in enumerate(self.case.generators) if g.p_min or g.p_max or g.q_min or g.q_max]
        known, rest = self.report.outputs, self.report.generated()
        ranges = {k: [(known[k],) * 2 if k in known else (g.p_min, g.p_max), (g.q_min, g.q_max)] for k, g in units}
        least = {k: complex(*(min(max(0, low), high) for low, high in ranges[k])) for k, _ in units}
        last = {unit.bus: k for k, unit in units}
        for k, unit in units:
            rest[unit.bus] -= least[k]
        for k, unit in units:
            wanted = least[k] + rest[unit.bus]
            parts = zip((wanted.real, wanted.imag), ranges[k], strict=True)
            output = wanted if last[unit.bus] == k else complex(*(min(max(x, low), high) for x, (low, high) in parts))
            rest[unit.bus] = wanted - output
            yield unit, output if self.report.ac else complex(output.real)

    def _converters(self) -> Iterator[tuple[Generator, complex]]:
        for line, (p, *q) in zip(self.case.dc_lines, self.report.converters(), strict=True):
            ends = (line.i, -p, line.q_range_i), (line.j, p - line.fixed_loss - line.loss_rate * p, line.q_range_j)
            for (bus, active, reactive), given in zip(ends, q or (0, 0), strict=True):
                yield Generator(bus, active, active, *reactive), complex(active, given)

    def _kinds(self) -> dict[int, int]:
        """Each island that has a unit gets a slack bus. The others are out of service."""
        graph = nx.empty_graph(len(self.case.buses))
        graph.add_edges_from((c.i, c.j) for c, n in zip(self.case.corridors, self.report.counts, strict=True) if n)
        sizes = {unit.bus: (unit.is_slack, unit.p_max) for unit, _ in sorted(self.units, key=lambda u: u[0].p_max)}
        kinds: dict[int, int] = {}
        for island in nx.connected_components(graph):
            sources = sorted(island & sizes.keys(), key=sizes.__getitem__) * (len(island) > 1 or len(graph) == 1)
            kinds |= dict.fromkeys(island, PQ if sources else ISOLATED) | dict.fromkeys(sources, PV)
            kinds |= dict.fromkeys(sources[-1:], REFERENCE)
        return kinds

    def _buses(self, kinds: dict[int, int]) -> Iterator[list[float]]:
        for i, (bus, load) in enumerate(zip(self.case.buses, self.report.loads, strict=True)):
            powers = [self.base * part for part in (load.real, load.imag, bus.shunt.real, bus.shunt.imag)]
            voltage = self.report.magnitudes[i], degrees(self.report.across(i, 0))
            for c, n in zip(self.case.corridors, self.report.counts, strict=True) if self.report.ac else ():
                if c.conductance and i in (c.i, c.j):  # a branch has no column for it
                    powers[2] += self.base * n * c.conductance / 2 / (c.tap**2 if i == c.i else 1)
            yield [self.numbers[i], kinds[i], *powers, 1, *voltage, bus.kv or KV, 1, bus.v_max, bus.v_min]

    def _generator(self, unit: Generator, output: complex) -> list[float]:
        p, q, *limits = (
            max(-NO_LIMIT, min(self.base * power, NO_LIMIT))
            for power in (output.real, output.imag, unit.q_max, unit.q_min, unit.p_max, unit.p_min)
        )
        return [
            self.numbers[unit.bus],
            p,
            q,
            *limits[:2],
            self.report.magnitudes[unit.bus],
            self.base,
            1,
            *limits[2:],
            *[0] * 11,
        ]

    def _branches(self) -> Iterator[list[float]]:
        for c, count in zip(self.case.corridors, self.report.counts, strict=True):
            rating = self.base * c.capacity if isfinite(c.capacity) else 0
            limits = [max(-NO_ANGLE_LIMIT, min(degrees(end), NO_ANGLE_LIMIT)) for end in (c.angle_min, c.angle_max)]
            ends, impedance = (self.numbers[c.i], self.numbers[c.j]), (c.r or 0, c.x or TIE_REACTANCE, c.charging)
            yield from [[*ends, *impedance, *[rating] * 3, c.tap * (c.tap != 1), degrees(c.shift), 1, *limits]] * count

    def _cost(self, unit: Generator) -> list[float]:
        if unit.corners:
            return [PIECEWISE, 0, 0, len(unit.corners), *(x for p, cost in unit.corners for x in (p * self.base, cost))]
        weights = [weight / self.base**power for power, weight in enumerate(unit.cost or (0, 0))]
        return [POLYNOMIAL, 0, 0, len(weights), *reversed(weights)]


def _table(name: str, rows: Iterable[list[float]]) -> Iterator[str]:
    yield f"\n%\t{COLUMNS[name].replace(' ', chr(9))}\nmpc.{name} = ["
    yield from ("".join(f"\t{value + 0:z.15g}" for value in row) + ";" for row in rows)
    yield "];"
