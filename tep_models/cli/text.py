"""Plans and checks as text."""

from collections.abc import Iterable, Sequence
from math import isfinite
from typing import TYPE_CHECKING

import click

from tep_models.cases.case import Case

if TYPE_CHECKING:
    from tep_models.operation.check import Check

SHOWN_VIOLATIONS = 12


def figure(value: float | None) -> str:
    return f"{value:,.10g}" if value is not None and isfinite(value) else "none"


def echo_table(header: Sequence[str], rows: Iterable[Sequence[object]], text_columns: Sequence[int] = (0,)) -> None:
    """Aligned columns, numbers to the right. No cell is ever cut short or wrapped, so the output can be piped."""
    lines = [[str(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for number, line in enumerate(lines):
        cells = (cell.ljust(widths[k]) if k in text_columns else cell.rjust(widths[k]) for k, cell in enumerate(line))
        click.secho(("  " + "  ".join(cells)).rstrip(), bold=number == 0)


def echo_notes(notes: Iterable[str]) -> None:
    for note in notes:
        click.echo(f"note: {note}")


def heading(case: Case) -> str:
    return f"{case.name}, {case.dispatch} dispatch" + ", greenfield" * case.greenfield


def cost_text(case: Case, cost: float | None) -> str:
    return f"{figure(cost)} {case.cost_unit}".rstrip()


def echo_verdict(check: "Check") -> None:
    physics = f"{check.physics.upper()} power flow"
    if check.feasible:
        click.echo(f"The plan works under {physics}.")
        return
    if check.feasible is None:
        click.echo(f"No operating point found under {physics}, and no proof that there is none. The nearest has:")
    else:
        click.echo(f"Proved infeasible: the plan cannot work under {physics}. The nearest point has:")
    for violation in check.violations[:SHOWN_VIOLATIONS]:
        place = f"at bus {violation.bus}" if violation.corridor is None else f"on {violation.corridor}"
        click.echo(f"  {violation.kind} {place}, by {violation.amount:.4g} {violation.unit}")
    if len(check.violations) > SHOWN_VIOLATIONS:
        click.echo(f"  and {len(check.violations) - SHOWN_VIOLATIONS} more, which --json lists")
