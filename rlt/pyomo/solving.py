"""One solve of a Pyomo model, and its log."""

import math
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TextIO

import rlt
from rlt.api.program import program_of
from rlt.api.solver_calls import summary
from rlt.errors import escaped
from rlt.formats.pyomo.reader import read_pyomo
from rlt.model.statement import Statement

LOG_SECONDS = 2.0  # between the lines of a log, unless there is a better point
VERSION = tuple(int(part) for part in rlt.__version__.split(".")[:3])


@dataclass(frozen=True, eq=False)
class Solved:
    statement: Statement
    variables: list[Any]  # Pyomo's, for each of the statement's own
    solution: rlt.Solution
    log: str
    seconds: tuple[float, float]  # of reading, and of solving

    @property
    def values(self) -> list[tuple[Any, float]]:
        point = self.solution.point
        return [] if point is None else list(zip(self.variables, point.values(), strict=True))


def solve(model: Any, options: dict[str, Any], streams: Iterable[TextIO], warm: bool) -> Solved:
    """If `warm`, the values that the variables have are a first point. The time limit includes reading the model."""
    start, log = time.monotonic(), _Log(list(streams))
    statement, variables = read_pyomo(model)
    program, read = program_of(statement), time.monotonic()
    log.write(repr(program)[1:-1])
    if "time_limit" in options:
        options = options | {"time_limit": max(options["time_limit"] - (read - start), 0)}
    if warm:
        given = zip(statement.given, (variable.value for variable in variables), strict=True)
        options = options | {"start": {v.name: x for v, x in given if x is not None and math.isfinite(x)}}
    solution = rlt.solve(program, progress=log.progress, **options)
    log.write(summary(solution))
    return Solved(statement, variables, solution, "".join(log.lines), (read - start, time.monotonic() - read))


class _Log:
    def __init__(self, streams: Sequence[TextIO]) -> None:
        self.streams, self.lines = streams, list[str]()
        self.start = self.last = time.monotonic()
        self.objective: float | None = None

    def write(self, text: str) -> None:
        self.lines.append(line := escaped(text) + "\n")
        for stream in self.streams:
            stream.write(line)
            stream.flush()

    def progress(self, bound: float, objective: float | None, nodes: int) -> None:
        if objective != self.objective or time.monotonic() > self.last + LOG_SECONDS:
            self.objective, self.last = objective, time.monotonic()
            best = "no point yet" if objective is None else f"best {objective:.10g}"
            self.write(f"{self.last - self.start:7.1f} s  bound {bound:.10g}  {best}  nodes {nodes:,}")
