"""The `rlt` command."""

import sys
from collections.abc import Sequence

import click

import rlt
from rlt.cli.relax import relax
from rlt.cli.solve import solve
from rlt.cli.verify import verify
from rlt.io.terminal import Commands, leaving_promptly


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(rlt.__version__, "-v", "--version", message="rlt %(version)s")
def commands() -> None:
    """Linear relaxations, trustworthy bounds and global optima for polynomial programs.

    A MODEL is a Python file that defines `program` (or model.py:name), or a PIP, LP, MPS, QPLIB or .nl file.
    """


commands.add_command(relax)
commands.add_command(solve)
commands.add_command(verify)


def main(arguments: Sequence[str] | None = None) -> None:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    with leaving_promptly():
        if "-AMPL" in arguments:
            from rlt.cli.ampl import run

            sys.exit(run(arguments))
        commands(arguments, prog_name="rlt")
