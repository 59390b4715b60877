"""`rlt verify`."""

from dataclasses import asdict

import click

import rlt
from rlt.cli import reporting
from rlt.io.terminal import FAULT, print_json, stdout_to_stderr


@click.command()
@reporting.model_argument
@click.argument("certificate")
@reporting.json_option
def verify(model: str, certificate: str, as_json: bool) -> None:
    """Check in exact arithmetic that CERTIFICATE proves its bound for MODEL.

    The exit status is 0 if it does, 1 if it does not, and 2 if a file cannot be read.
    """
    with stdout_to_stderr():
        program = reporting.read_model(model)
    verification = rlt.verify(program, certificate)
    if as_json:
        print_json(asdict(verification))
    else:
        click.echo(f"{reporting.heading(program)}\n{verification}")
    if not verification.valid:
        click.get_current_context().exit(FAULT)
