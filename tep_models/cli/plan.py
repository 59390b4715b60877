"""tep plan"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import tep_models
from rlt.io.terminal import INTERRUPTED, live_line, print_json
from tep_models.cases.case import Case
from tep_models.cli import options
from tep_models.cli.text import cost_text, echo_notes, echo_table, echo_verdict, figure, heading
from tep_models.planning.models import MODELS, default_model
from tep_models.planning.saved import plan_document, save_plan

if TYPE_CHECKING:
    from tep_models.planning.plan import Plan

PLAN_SUFFIXES, MILP_SUFFIXES = (".csv", ".json"), (".mps", ".lp")


@click.command()
@options.scenario
@click.option(
    "--model",
    type=click.Choice(list(MODELS), case_sensitive=False),
    help="Default: dm for DC data, lac for AC data. nldc and nlac give the cheapest plan that works.",
)
@click.option("--group", type=click.IntRange(1), metavar="K", help="At most K circuits to a variable.")
@click.option("--tau1", type=float, metavar="T", help="The weight of |p| in the limit (39). Default: 1.")
@click.option("--tau2", type=float, metavar="T", help="The weight of |q| in the limit (39). Default: 0.")
@click.option("--limit-sides", type=click.IntRange(3), metavar="N", help="A polygon around the circular limit.")
@click.option("--cone", is_flag=True, help="Strengthen an AC model with cones and the true circular limit.")
@click.option(
    "--reinforce",
    is_flag=True,
    help="Add circuits until the plan works, then remove what is not needed. Time left of --time-limit closes the gap.",
)
@click.option("--time-limit", type=float, callback=options.seconds, metavar="S", help="Stop with the best so far.")
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False),
    callback=options.destination(*PLAN_SUFFIXES, *MILP_SUFFIXES),
    help="Save the plan (.csv, .json) or the MILP (.mps, .lp).",
)
@options.plot
@options.as_json
def plan(
    source: str,
    dispatch: str | None,
    greenfield: bool,
    max_new: int | None,
    output: Path | None,
    plot: Path | None,
    as_json: bool,
    **choices: Any,
) -> None:
    """Choose the circuits to build, and check that they work.

    CASE is a name that `tep cases` lists, a folder with buses.csv and corridors.csv, or a MATPOWER file.
    """
    case = tep_models.load_case(source, dispatch=dispatch, greenfield=greenfield, max_new=max_new)
    choices["model"] = choices["model"] or default_model(case.physics, choices["group"], choices["reinforce"])
    if output and output.suffix.lower() in MILP_SUFFIXES:
        _write_milp(output, case, choices)
    with live_line() as draw:
        result = tep_models.plan(
            case,
            **choices,
            progress=lambda stage, bound, cost: draw(f"{stage}: bound {figure(bound)}, best {figure(cost)}"),
        )
    if as_json:
        print_json(plan_document(case, result))
    else:
        _echo_plan(case, result)
    if output and output.suffix.lower() in PLAN_SUFFIXES:
        if result.build is None:
            click.echo(f"note: there is no plan, so {output} was not written.", err=True)
        else:
            save_plan(output, case, result)
    if plot:
        from tep_models.operation.plot import draw_grid

        draw_grid(plot, case, result.build or {}, result.check)
    if result.status == "interrupted":
        raise click.exceptions.Exit(INTERRUPTED)


def _write_milp(path: Path, case: Case, choices: dict[str, Any]) -> None:
    from tep_models.operation.clock import Clock
    from tep_models.planning.formulation import Formulation
    from tep_models.statements.flow_limit import FlowLimit

    limit = FlowLimit(choices["tau1"], choices["tau2"], choices["limit_sides"], choices["cone"])
    formulation = Formulation.named(choices["model"], choices["group"], limit)
    formulation.derive(case, Clock.start(choices["time_limit"])).write(path)


def _echo_plan(case: Case, result: "Plan") -> None:
    status = result.status.replace("_", " ")
    click.echo(f"{heading(case)}, {MODELS[result.model].title}: {status} after {result.seconds:.2f} s")
    if result.build:
        rows = [
            (label, c.existing, result.build[label], figure(c.cost * result.build[label]))
            for c, label in zip(case.corridors, case.labels, strict=True)
            if label in result.build
        ]
        echo_table(("corridor", "existing", "new", "cost"), rows)
    elif result.check:
        click.echo("Build nothing.")
    if result.check:
        gap = "" if result.gap is None else f", gap {result.gap:.2%}"
        click.echo(f"cost {cost_text(case, result.cost)}, lower bound {figure(result.bound)}{gap}")
        echo_verdict(result.check)
        if not result.feasible and result.status == "optimal":
            click.echo(
                f"--reinforce makes it work; --model nl{result.check.physics} finds the cheapest plan that does."
            )
    elif result.feasible is False:
        click.echo("No plan can work with these candidates.")
    else:
        click.echo(f"No plan found; lower bound {figure(result.bound)}")
    echo_notes(result.notes)
