"""The arguments and options that several commands share."""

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
        click.option("--greenfield", is_flag=True, help="Take every existing circuit away."),
        click.option("--max-new", type=click.IntRange(0), metavar="N", help="New circuits a corridor can take."),
    ]
    for option in reversed(options):
        command = option(command)
    return command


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
