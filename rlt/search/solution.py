"""What the search found, and what it proved."""

from dataclasses import dataclass

from rlt.algebra.text import number
from rlt.display import Printable, labelled
from rlt.model.point import Point
from rlt.model.statement import Sense
from rlt.relaxation.result import bound_text, point_lines
from rlt.solvers.milp import Status


@dataclass(frozen=True, repr=False, kw_only=True)
class Solution(Printable):
    """`objective` and `point` describe the best feasible point, and are None without one.

    `bound` is what is proved about the optimum, and `gap` their relative distance, which is infinite without both.
    """

    status: Status
    sense: Sense
    objective: float | None
    bound: float
    gap: float
    point: Point | None
    nodes: int
    message: str = ""

    def __repr__(self) -> str:
        objective = "no point" if self.objective is None else f"objective {number(self.objective)}"
        return f"<Solution {self.status}: {objective}, bound {number(self.bound)}>"

    def __str__(self) -> str:
        found = self.objective is not None
        sections = [
            ("status", [self.status, *filter(None, [self.message])]),
            ("objective", [number(self.objective or 0)] * found),
            ("bound", [bound_text(self.bound, self.sense)]),
            ("gap", [f"{self.gap:.4%}"] * found),
            ("nodes", [f"{self.nodes:,}"]),
            ("point", point_lines(self.point)),
        ]
        return "\n".join(labelled(sections))
