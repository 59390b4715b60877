"""A solver's answer as an AMPL .sol file (Gay, "Hooking Your Solver to AMPL", 1997)."""

from rlt.formats.common.numerals import spelled
from rlt.formats.nl.header import Header

# AMPL's solve_result_num, with a feasible point and without one.
_RESULT_NUMBERS = {
    "optimal": (0, 0),
    "infeasible": (200, 200),
    "unbounded": (300, 350),
    "time_limit": (400, 470),
    "interrupted": (401, 471),
    "stalled": (402, 472),
}


def sol_text(header: Header, message: str, status: str, point: list[float] | None) -> str:
    """There are no dual values."""
    values = point or []
    count = len(header.options) + 2 * len(header.tolerance)  # the 2 tells a reader that a tolerance follows
    lines = [
        *filter(str.strip, message.splitlines()),  # an empty line ends the message
        *["", "Options", count, *header.options],
        *[header.constraints, 0, header.variables, len(values), *header.tolerance],
        *map(spelled, values),
        f"objno 0 {_RESULT_NUMBERS[status][point is None]}",
    ]
    return "".join(f"{line}\n" for line in lines)
