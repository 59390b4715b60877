"""The arguments and options that several commands share."""

import time
from collections.abc import Callable
from importlib.util import find_spec
from math import isfinite
from pathlib import Path
from typing import Any

import click

from rlt import RLTError


def scenario(command: Callable[..., None]) -> Callable[..., None]:
    options = [
        click.argument("source", metavar="CASE"),
        click.option(
            "--dispatch",
            metavar="fixed|free|NAME",
            help="NAME reads the column pg_NAME_mw. Default: fixed for DC data, free for AC data.",
        ),
        click.option("--greenfield/--no-greenfield", default=False, help="Take every existing circuit away."),
        click.option("--max-new", type=click.IntRange(0), metavar="N", help="New circuits a corridor can take."),
    ]
    return _with(options, command)


def study(command: Callable[..., None]) -> Callable[..., None]:
    options = [
        click.option(
            "--security",
            type=click.Choice(["preventive", "corrective", "none"], case_sensitive=False),
            help="Survive the loss of any one circuit: with one dispatch, or with units that move after it.",
        ),
        click.option("--emergency-rating", type=float, metavar="R", help="R times the limits after an outage."),
        click.option("--scenarios", metavar="FILE.csv", help="With the columns scenario, hours and load_scale."),
        click.option("--operating-cost/--no-operating-cost", default=False, help="Add hours × MW × cost_per_mwh."),
        click.option("--shed-price", type=float, metavar="P", help="Load may be shed, at P for each MWh."),
        click.option("--export", metavar="FILE.m", callback=destination(".m"), help="Write it as a MATPOWER case."),
    ]
    return _with(options, command)


def _with(options: list[Callable], command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(options):
        command = option(command)
    return command


def without_nones(choices: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in choices.items() if value is not None and (key, value) != ("security", "none")}


def less_time_since(start: float, choices: dict[str, Any]) -> dict[str, Any]:
    """Importing and reading count towards a time limit."""
    left = {"time_limit": max(choices["time_limit"] - (time.monotonic() - start), 0)} if "time_limit" in choices else {}
    return choices | left


def for_loading(choices: dict[str, Any]) -> dict[str, Any]:
    """Those of `load_case`, taken out of the others."""
    return {key: choices.pop(key) for key in ("dispatch", "greenfield", "max_new") if key in choices}


def seconds(context: click.Context, parameter: click.Parameter, value: float | None) -> float | None:
    if value is not None and not (isfinite(value) and value >= 0):
        raise click.BadParameter("give a number of seconds, 0 or more.")
    return value


def destination(*suffixes: str) -> Callable[..., Path | None]:
    """Refuses a path that cannot be written before a long run, not after it."""

    def validated(context: click.Context, parameter: click.Parameter, value: Any) -> Path | None:
        if value is None:
            return None
        path = Path(value)
        if path.suffix.lower() not in suffixes:
            raise click.BadParameter(f"{path} must end in {' or '.join(suffixes)}.")
        if not path.parent.is_dir():
            raise click.BadParameter(f"the folder {path.parent} does not exist.")
        if parameter.name == "plot" and find_spec("matplotlib") is None:
            raise RLTError("--plot needs matplotlib: pip install matplotlib")
        return path

    return validated


as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
plot = click.option(
    "--plot",
    type=click.Path(dir_okay=False),
    callback=destination(".png", ".svg"),
    help="Draw the grid, as PNG or SVG.",
)
