"""`rlt verify`."""

from typing import TYPE_CHECKING, Any

import click

from _rlt_io.terminal import FAULT, print_json, stdout_to_stderr
from rlt.cli import reporting
from rlt.display import labelled
from rlt.errors import RLTError

if TYPE_CHECKING:
    from rlt import Program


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
    verdict = verdict_on(program, certificate)
    if as_json:
        print_json(verdict)
    elif verdict["valid"]:
        lines = [("certificate", ["valid"]), ("proved", [verdict["message"]]), ("leaves", [f"{verdict['leaves']:,}"])]
        click.echo("\n".join([reporting.heading(program), *labelled(lines)]))
    else:
        click.echo(
            "\n".join([reporting.heading(program), *labelled([("certificate", ["NOT VALID", verdict["message"]])])])
        )
    if not verdict["valid"]:
        click.get_current_context().exit(FAULT)


def verdict_on(program: "Program", path: str) -> dict[str, Any]:
    from rlt.certificate import checker, exact, model, numerals, reading, writing
    from rlt.formats.source import load, path_of

    source, given = load(path_of(path)), model.model_of(program._statement)
    verdict = {"valid": False, "sense": given.sense, "bound": None, "exact_bound": None, "infeasible": False}
    try:
        certificate = reading.parse(source.text)
        leaves, bound = checker.check(certificate, given), certificate.bound
        infeasible = isinstance(bound, float)
        return verdict | {
            "valid": True,
            "bound": given.sign * numerals.float_below(bound) + 0.0,
            "exact_bound": None if infeasible else numerals.spelled(given.sign * bound),
            "infeasible": infeasible,
            "leaves": leaves,
            "message": writing.claim(given, bound),
        }
    except checker.Invalid as fault:
        return verdict | {"leaves": None, "message": f"{fault}."}
    except reading.Unreadable as fault:
        raise RLTError(f"{source.path}: {fault}.") from None
    except exact.TooCostly:
        raise RLTError(f"{source.path}: it asks for more arithmetic than the limit for a file of its length.") from None
