"""What solving a relaxation tells about the program."""

from dataclasses import dataclass

from rlt.algebra.text import number
from rlt.display import Printable, abridged, labelled
from rlt.model.point import Point
from rlt.model.statement import Sense
from rlt.solvers.milp import Status


@dataclass(frozen=True, repr=False, kw_only=True)
class Result(Printable):
    """`bound` is what is proved about the program's optimum: a lower bound for a minimum, an upper one for a maximum.

    `value` and `point` describe the relaxation's best solution, and are None without one. `exact` says that the point
    is feasible for the program and attains the bound. `message` explains an infeasible or unbounded relaxation.
    """

    status: Status
    sense: Sense
    bound: float
    value: float | None = None
    point: Point | None = None
    exact: bool = False
    message: str = ""

    def __repr__(self) -> str:
        return f"<Result {self.status}: bound {number(self.bound)}{', exact' if self.exact else ''}>"

    def __str__(self) -> str:
        exact = "yes: the point is feasible and attains the bound, so it is a global optimum" if self.exact else "no"
        differs = self.value is not None and number(self.value, 7) != number(self.bound, 7)
        return "\n".join(
            labelled(
                [
                    ("status", [self.status, *filter(None, [self.message])]),
                    ("bound", [bound_text(self.bound, self.sense)]),
                    ("value", [number(self.value or 0)] if differs else []),
                    ("exact", [exact] if self.point is not None else []),
                    ("point", point_lines(self.point)),
                ]
            )
        )


def bound_text(bound: float, sense: Sense) -> str:
    return f"{number(bound)} ({'the minimum is at least' if sense == 'minimize' else 'the maximum is at most'} this)"


def point_lines(point: Point | None) -> list[str]:
    values = {} if point is None else point.by_name()
    return list(abridged((f"{name} = {number(value)}" for name, value in values.items()), len(values)))
