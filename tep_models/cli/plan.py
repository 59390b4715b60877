"""tep plan"""

import shlex
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import tep_models
from rlt.io.terminal import INTERRUPTED, live_line, print_json
from tep_models.cases.case import Case
from tep_models.cli import options
from tep_models.cli.text import (
    conditions,
    cost_text,
    echo,
    echo_notes,
    echo_operation,
    echo_table,
    echo_violations,
    figure,
    heading,
)
from tep_models.planning.models import MODELS
from tep_models.planning.saved import plan_document, save_plan

if TYPE_CHECKING:
    from tep_models.planning.plan import Plan

PLAN_SUFFIXES, MILP_SUFFIXES = (".csv", ".json"), (".mps", ".lp")


@click.command()
@options.scenario
@click.option(
    "--physics",
    type=click.Choice(["dc", "ac"], case_sensitive=False),
    help="Find the cheapest plan that works under this power flow.",
)
@options.study
@click.option(
    "--model",
    type=click.Choice(list(MODELS), case_sensitive=False),
    help="One of the paper's models. Without --physics, the default is dm for DC data and lac for AC data.",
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
def plan(source: str, output: Path | None, plot: Path | None, as_json: bool, **choices: Any) -> None:
    """Choose the circuits to build, and check that they work.

    CASE is a name that `tep cases` lists, a folder with buses.csv and corridors.csv, a workbook with those two sheets,
    or a MATPOWER (.m) or pandapower (.json) file.
    """
    started, choices, find = time.monotonic(), options.without_nones(choices), tep_models.plan
    case = tep_models.load_case(source, **options.for_loading(choices))
    if output and output.suffix.lower() in MILP_SUFFIXES:
        _write_milp(output, case, choices)
    with live_line(logged=True) as draw:
        result = find(
            case,
            **options.less_time_since(started, choices),
            progress=lambda stage, bound, cost: draw(f"{stage}: bound {figure(bound)}, best {figure(cost)}"),
        )
    if as_json:
        print_json(plan_document(result))
    else:
        _echo_plan(source, result)
    if output and output.suffix.lower() in PLAN_SUFFIXES:
        if result.build is None:
            click.echo(f"note: there is no plan, so {output} was not written.", err=True)
        else:
            save_plan(output, result)
    if plot:
        from tep_models.pictures.plot import draw_grid

        draw_grid(plot, case, result.build or {}, result.check)
    if result.status == "interrupted":
        raise click.exceptions.Exit(INTERRUPTED)


def _write_milp(path: Path, case: Case, choices: dict[str, Any]) -> None:
    from tep_models.planning.plan import whole_milp

    whole_milp(case, choices).write(path)


def _echo_plan(source: str, result: "Plan") -> None:
    case, check, status = result._case, result.check, result.status.replace("_", " ")
    for line in _verdict(source, result):
        echo(line)
    solved = "the model is solved" if status == "optimal" and not result.feasible else status
    echo(f"{heading(case, check)}, {MODELS[result.model].title}: {solved} after {result.seconds:.2f} s")
    if result.build:
        rows = [
            (label, c.existing, result.build[label], figure(c.cost * result.build[label]))
            for c, label in zip(case.corridors, case.labels, strict=True)
            if label in result.build
        ]
        echo_table(("corridor", "existing", "new", "cost"), rows)
    elif check:
        echo("Build nothing.")
    if check:
        gap = "" if result.gap is None else f", gap {result.gap:.2%}"
        total = f", total {figure(result.total_cost)}" * result._study.is_priced
        echo(f"cost {cost_text(case, result.cost)}{total}, lower bound {figure(result.bound)}{gap}")
        echo_violations(check)
        echo_operation(check)
    echo_notes(result.notes)


def _verdict(source: str, result: "Plan") -> list[str]:
    """Whether the plan works; and if it does not, the command that finds one that does."""
    if result.check is None:
        if result.feasible is False:
            return ["No plan can work with these candidates."]
        return [f"No plan was found. The lower bound is {figure(result.bound)}."]
    if result.feasible:
        return [f"The plan works {conditions(result.check)}."]
    case, physics = result._case, result.check.physics
    flags = ["--dispatch", case.dispatch] * case.dispatch_given + ["--greenfield"] * case.greenfield
    flags += [] if case.max_new is None else ["--max-new", str(case.max_new)]
    command = shlex.join(["tep", "plan", source, "--physics", physics, *flags])
    advice = (
        "A longer --time-limit may find one that does."
        if MODELS[result.model].nonlinear
        else f"For one that does: {command}"
    )
    return [
        f"This plan {'does not' if result.feasible is False else 'is not known to'} work {conditions(result.check)}.",
        advice,
    ]
