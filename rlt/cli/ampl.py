"""`rlt STUB -AMPL`: how AMPL, JuMP and Pyomo call a solver. It reads STUB.nl and writes STUB.sol."""

import os
import re
from pathlib import Path
from typing import Any

import click

import rlt
from rlt.api.solver_calls import solve_options, summary
from rlt.errors import RLTError, escaped
from rlt.formats.common.source import load
from rlt.formats.nl.reader import read_nl_with_header
from rlt.formats.nl.sol_writer import sol_text
from rlt.io.files import write_text
from rlt.io.terminal import BAD_INPUT, INTERRUPTED

_USAGE = "Use: rlt STUB -AMPL [gap=G] [time_limit=S] [workers=N]"
_IGNORED = ("wantsol", "outlev")  # AMPL's own options for any solver; we always write the file, and one line


def run(arguments: list[str]) -> int:
    """Solve, and return the exit status."""
    try:
        return _solve([argument for argument in arguments if argument != "-AMPL"])
    except RLTError as error:
        click.echo(f"error: {error}", err=True)
        return BAD_INPUT
    except KeyboardInterrupt:
        click.echo("interrupted before there was an answer", err=True)
        return INTERRUPTED


def _solve(arguments: list[str]) -> int:
    from rlt.api.program import program_of

    if not arguments:
        raise RLTError(f"no model is named. {_USAGE}")
    options = _options(os.environ.get("rlt_options", "")) | _options(" ".join(arguments[1:]))  # noqa: SIM112
    model = Path(arguments[0] if arguments[0].lower().endswith(".nl") else arguments[0] + ".nl")
    read, header = read_nl_with_header(load(model))
    result = rlt.solve(program_of(read), **options)
    values = None if result.point is None else list(result.point.values())
    message = "\n".join(map(escaped, [summary(result), *read.notes]))
    write_text(model.with_suffix(".sol"), sol_text(header, message, result.status, values))
    click.echo(message)
    return INTERRUPTED if result.status == "interrupted" else 0


def _options(text: str) -> dict[str, Any]:
    """From "gap=1e-6 time_limit 60": AMPL allows a space in place of the sign."""
    words = re.findall(r"""[^\s="']+""", text)
    if len(words) % 2:
        raise RLTError(f'each option needs one value, unlike those in "{text.strip()}". {_USAGE}')
    return solve_options(pair for pair in zip(words[::2], words[1::2], strict=True) if pair[0] not in _IGNORED)
