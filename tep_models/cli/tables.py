"""tep tables"""

from dataclasses import asdict
from typing import TYPE_CHECKING

import click

from rlt.io.terminal import INTERRUPTED, live_line, print_json
from tep_models.cases.naming import spell
from tep_models.cli import options
from tep_models.cli.text import echo_table, figure
from tep_models.operation.clock import Clock
from tep_models.planning.models import MODELS

if TYPE_CHECKING:
    from tep_models.planning.tables import Entry, Scenario


@click.command()
@click.option("--table", type=click.IntRange(1, 3), metavar="1|2|3", help="Only this table.")
@options.as_json
def tables(table: int | None, as_json: bool) -> None:
    """Compute the tables of Taylor and Hover (2011), and set them beside the printed figures."""
    from tep_models.planning.tables import SCENARIOS, TITLES, WHY_DIFFERENT

    echo = (lambda text: None) if as_json else click.echo
    documents, interrupted = [], False
    try:
        for number in [table] if table else TITLES:
            echo(f"Table {number}: {TITLES[number]}")
            found = [entry for s in SCENARIOS if s.table == number for entry in _compute(s, quiet=as_json)]
            matches = sum(entry.matches for entry in found)
            why = None if matches == len(found) else WHY_DIFFERENT[number]
            echo(f"{matches} of {len(found)} figures match the paper. {why or ''}".rstrip() + "\n")
            documents.append({"table": number, "matches": not why, "why": why, "entries": list(map(asdict, found))})
    except KeyboardInterrupt:
        interrupted = True
    if as_json:
        print_json({"tables": documents})
    if interrupted:
        raise click.exceptions.Exit(INTERRUPTED)


def _compute(scenario: "Scenario", quiet: bool) -> list["Entry"]:
    from tep_models.planning.tables import entries

    with live_line() as draw:
        clock = Clock.start(None, lambda stage, bound, cost: draw(f"{scenario.case}, {stage}: bound {figure(bound)}"))
        found = list(entries(scenario, clock))
    if not quiet:
        click.echo(found[0].scenario)
        rows = [(_model(e), figure(e.cost), e.scaled, e.paper, "yes" if e.matches else "no", _plan(e)) for e in found]
        echo_table(
            ("model", "cost", "ours", "paper", "match", "plan" * any(e.paper_plan for e in found)), rows, (0, 4, 5)
        )
        for entry in found:
            if entry.paper_plan and entry.paper_plan != entry.plan:
                tie = ", which ties" if entry.paper_plan_ties else f", at {figure(entry.paper_plan_cost)}"
                click.echo(f"  the paper's plan for {_model(entry)}: {spell(entry.paper_plan)}{tie}")
    return found


def _model(entry: "Entry") -> str:
    return MODELS[entry.model].title + ("" if entry.tau2 is None else f", τ² = {entry.tau2:g}")


def _plan(entry: "Entry") -> str:
    return spell(entry.plan) + " (the paper's)" * (entry.plan == entry.paper_plan) if entry.paper_plan else ""
