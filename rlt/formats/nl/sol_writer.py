"""A solver's answer as an AMPL .sol file (Gay, "Hooking Your Solver to AMPL", 1997)."""

from rlt.formats.common.numerals import spelled
from rlt.formats.nl.header import Header

# AMPL's solve_result_num: the hundreds say solved, infeasible, unbounded, or stopped at a limit.
_RESULT_NUMBERS = {
    "optimal": 0,
    "infeasible": 200,
    "unbounded": 300,
    "time_limit": 400,
    "interrupted": 401,
    "stalled": 402,
}


def sol_text(header: Header, message: str, status: str, values: list[float]) -> str:
    """`values` has one for each variable, or is empty. There are no dual values."""
    count = len(header.options) + 2 * len(header.tolerance)  # the 2 tells a reader that a tolerance follows
    lines = [
        *filter(str.strip, message.splitlines()),  # an empty line ends the message
        *["", "Options", count, *header.options],
        *[header.constraints, 0, header.variables, len(values), *header.tolerance],
        *map(spelled, values),
        f"objno 0 {_RESULT_NUMBERS[status]}",
    ]
    return "".join(f"{line}\n" for line in lines)
