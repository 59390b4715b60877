"""What solving a relaxation, or searching, tells about the program."""

from dataclasses import dataclass

from rlt.algebra.text import number
from rlt.api.point import Point
from rlt.io.display import Printable, abridged, labelled
from rlt.model.statement import Sense
from rlt.solvers.claim import Status


@dataclass(frozen=True, repr=False, kw_only=True)
class Result(Printable):
    """`bound` is what is proved about the program's optimum: a lower bound for a minimum, an upper one for a maximum.

    `value` and `point` describe the relaxation's best solution, and are None without one. `exact` says that the point
    is feasible for the program and attains the bound. `message` says why it is infeasible, unbounded or stalled.
    `checked` says that nothing rests on a solver's word. `certificate` says what a file that was asked for
    proves, or why there is none.
    """

    status: Status
    sense: Sense
    bound: float
    value: float | None = None
    point: Point | None = None
    exact: bool = False
    message: str = ""
    checked: bool = False
    certificate: str = ""

    def __repr__(self) -> str:
        return f"<Result {self.status}: bound {number(self.bound)}{', exact' if self.exact else ''}>"

    def __str__(self) -> str:
        exact = "yes: the point is feasible and attains the bound, so it is a global optimum" if self.exact else "no"
        differs = self.value is not None and number(self.value, 7) != number(self.bound, 7)
        return "\n".join(
            labelled(
                [
                    ("status", [self.status, *filter(None, [self.message])]),
                    ("bound", [_bound_text(self.bound, self.sense)]),
                    ("checked", [_checked_text(self.checked)]),
                    ("value", [number(self.value or 0)] if differs else []),
                    ("exact", [exact] if self.point is not None else []),
                    ("point", _point_lines(self.point)),
                    ("certificate", [self.certificate] * bool(self.certificate)),
                ]
            )
        )


@dataclass(frozen=True, repr=False, kw_only=True)
class Solution(Printable):
    """`objective` and `point` describe the best feasible point, and are None without one.

    `bound` is what is proved about the optimum, and `gap` their relative distance, which is infinite without both.
    `checked` and `certificate` are as in a Result.
    """

    status: Status
    sense: Sense
    objective: float | None
    bound: float
    gap: float
    point: Point | None
    nodes: int
    message: str = ""
    checked: bool = False
    certificate: str = ""

    def __repr__(self) -> str:
        objective = "no point" if self.objective is None else f"objective {number(self.objective)}"
        return f"<Solution {self.status}: {objective}, bound {number(self.bound)}>"

    def __str__(self) -> str:
        found = self.objective is not None
        sections = [
            ("status", [self.status, *filter(None, [self.message])]),
            ("objective", [number(self.objective or 0)] * found),
            ("bound", [_bound_text(self.bound, self.sense)]),
            ("checked", [_checked_text(self.checked)]),
            ("gap", [f"{self.gap:.4%}"] * found),
            ("nodes", [f"{self.nodes:,}"]),
            ("point", _point_lines(self.point)),
            ("certificate", [self.certificate] * bool(self.certificate)),
        ]
        return "\n".join(labelled(sections))


def _checked_text(checked: bool) -> str:
    return "yes" if checked else "no: it rests on the MILP solver's word, which rigorous (--rigorous) does without"


def _bound_text(bound: float, sense: Sense) -> str:
    return f"{number(bound)} ({'the minimum is at least' if sense == 'minimize' else 'the maximum is at most'} this)"


def _point_lines(point: Point | None) -> list[str]:
    values = {} if point is None else point.by_name()
    return list(abridged((f"{name} = {number(value)}" for name, value in values.items()), len(values)))
