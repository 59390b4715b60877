"""Plans and checks as text."""

from collections.abc import Iterable, Sequence
from math import isfinite
from typing import TYPE_CHECKING

import click

from rlt.io.display import escaped
from tep_models.cases.case import Case

if TYPE_CHECKING:
    from tep_models.operation.check import Check

SHOWN_VIOLATIONS, SHOWN_OUTAGES, SHOWN_FLOWS = 12, 100, 5


def echo(text: str) -> None:
    click.echo(escaped(text))


def figure(value: float | None) -> str:
    return f"{value:,.10g}" if value is not None and isfinite(value) else "none"


def echo_table(header: Sequence[str], rows: Iterable[Sequence[object]], text_columns: Sequence[int] = (0,)) -> None:
    """Aligned columns, numbers to the right. No cell is ever cut short or wrapped, so the output can be piped."""
    lines = [[escaped(str(cell)) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for number, line in enumerate(lines):
        cells = (cell.ljust(widths[k]) if k in text_columns else cell.rjust(widths[k]) for k, cell in enumerate(line))
        click.secho(("  " + "  ".join(cells)).rstrip(), bold=number == 0)


def echo_notes(notes: Iterable[str]) -> None:
    for note in notes:
        echo(f"note: {note}")


def heading(case: Case, check: "Check | None") -> str:
    return (
        f"{case.name}, {check._case.dispatch if check and check._case else case.dispatch} dispatch"
        + ", greenfield" * case.greenfield
    )


def cost_text(case: Case, cost: float | None) -> str:
    return f"{figure(cost)} {case.cost_unit}".rstrip()


def conditions(check: "Check") -> str:
    study = check._study
    parts = [f"under {check.physics.upper()} power flow"]
    parts += [f"in each of {len(study.scenarios)} scenarios"] * (len(study.scenarios) > 1)
    return " ".join(parts) + f", also without any one circuit ({study.security})" * bool(study.security)


def echo_verdict(check: "Check") -> None:
    if check.feasible:
        echo(f"The plan works {conditions(check)}.")
    elif check.feasible is None:
        echo(f"No operating point found {conditions(check)}, and no proof that there is none.")
    else:
        echo(f"Proved infeasible: the plan cannot work {conditions(check)}.")
    echo_violations(check)


def echo_violations(check: "Check") -> None:
    intact, after = ([v for v in check.violations if (v.outage is None) == wanted] for wanted in (True, False))
    shown = intact[:SHOWN_VIOLATIONS] + after[:SHOWN_OUTAGES]
    for line in ["The nearest point has:"] * bool(shown) + [f"  {violation}" for violation in shown]:
        echo(line)
    if len(check.violations) > len(shown):
        echo(f"  and {len(check.violations) - len(shown)} more, which --json lists")


def echo_operation(check: "Check") -> None:
    """What each scenario costs, and the most loaded circuits."""
    if check.scenarios and check._study.is_priced:
        keys = "hours", "operating_cost", "shed_mw", "shedding_cost"
        rows = [
            [row["scenario"] or "all year", *(figure(round(row[key], 6)) for key in keys)] for row in check.scenarios
        ]
        echo_table(("scenario", "hours", "operation", "shed MW", "shedding"), rows)
        operation, shedding = (figure(round(sum(row[key] for row in check.scenarios), 6)) for key in keys[1::2])
        parts = f"investment {figure(check.cost)} + operation {operation} + shedding {shedding}"
        echo(f"total {figure(check.total_cost)} = {parts}")
    flows = sorted((flow for flow in check.flows or [] if flow["loading"]), key=lambda flow: -round(flow["loading"], 6))
    if check.feasible and flows:
        peak = check._study.periods[check._study.peak].scenario
        echo(f"The most loaded circuits{f' in {peak}' * bool(peak)}:")
        ends = [(flow["from"], flow["to"])[:: 1 if flow["mw"] >= 0 else -1] for flow in flows[:SHOWN_FLOWS]]
        rows = [
            [i, f"{j} #{f['kind']}" if "kind" in f else j, f"{abs(f['mw']):,.1f}", f"{f['loading']:.0%}"]
            for (i, j), f in zip(ends, flows, strict=False)
        ]
        echo_table(("from", "to", "MW", "loading"), rows, (0, 1))
