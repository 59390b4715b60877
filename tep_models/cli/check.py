"""tep check"""

import time
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

import tep_models
from rlt.io.terminal import INTERRUPTED, print_json
from tep_models.cases.naming import named, parse_build, spell
from tep_models.cli import options
from tep_models.cli.text import cost_text, echo, echo_notes, echo_operation, echo_table, echo_verdict, heading
from tep_models.planning.saved import check_document, read_plan, saved_options


@click.command()
@options.scenario
@click.option("--build", metavar="2-6:4,3-5:1", help="The new circuits in each corridor. Default: none.")
@click.option("--plan", "saved", type=click.Path(path_type=Path), help="A plan from tep plan -o, with its options.")
@click.option("--physics", type=click.Choice(["dc", "ac"], case_sensitive=False), help="Default: ac if the data allow.")
@options.study
@click.option(
    "--time-limit", type=float, callback=options.seconds, metavar="S", help="Default: 5 s, for a proof alone."
)
@options.plot
@options.as_json
def check(source: str, build: str | None, saved: Path | None, plot: Path | None, as_json: bool, **choices: Any) -> None:
    """Find an operating point for a plan, or what is violated at the nearest one."""
    if build is not None and saved:
        raise click.UsageError("give --build or --plan, not both.")
    started, assess, source_of = time.monotonic(), tep_models.check, click.get_current_context().get_parameter_source
    stored = saved_options(saved) if saved else {}
    stored = {key: value for key, value in stored.items() if source_of(key) == ParameterSource.DEFAULT}
    choices = options.without_nones(choices | stored)
    if "security" not in choices and "emergency_rating" in stored:
        choices.pop("emergency_rating", None)
    case = tep_models.load_case(source, **options.for_loading(choices))
    circuits = read_plan(saved, case) if saved else named(case, parse_build(case, build or ""))
    result = assess(case, circuits, **options.less_time_since(started, choices))
    if as_json:
        print_json(check_document(result) | {"notes": list(result.notes)})
    else:
        echo(f"{heading(case, result)}, building {spell(circuits)}: cost {cost_text(case, result.cost)}")
        echo_verdict(result)
        for records in filter(None, (result.operating_point, result.dc_lines)):
            echo_table(list(records[0]), ([_cell(*item) for item in record.items()] for record in records))
        echo_operation(result)
        echo_notes(result.notes)
    if plot:
        from tep_models.pictures.plot import draw_grid

        draw_grid(plot, case, circuits, result)
    if result.interrupted:
        raise click.exceptions.Exit(INTERRUPTED)


def _cell(key: str, value: Any) -> str:
    return format(value, "z.4f" if key == "vm_pu" else "z.2f") if isinstance(value, float) else str(value)
