"""`rlt relax`."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

import rlt
from _rlt_io.terminal import live_line, print_json, stdout_to_stderr
from rlt.cli import reporting

if TYPE_CHECKING:
    from rlt import Program, Relaxation, Result

CUTTING_SHARE = 0.6  # of a time limit; the rest is for solving with the cuts
AFTER_INTERRUPT = 2.0  # seconds to solve with the cuts that were found before Ctrl-C


@click.command()
@reporting.model_argument
@click.option(
    "--order", type=int, metavar="K", help="The most factors in a product.  [default: the degree, at least 2]"
)
@click.option(
    "--products",
    type=click.Choice(["auto", "support", "bounds", "cliques", "all"], case_sensitive=False),
    default="auto",
    show_default=True,
    help="Which products to keep.",
)
@click.option("--continuous", is_flag=True, help="Drop integrality.")
@click.option("--cuts", is_flag=True, help="Add the triangle, square, tangent and conic cuts that raise the bound.")
@click.option("-o", "--output", metavar="FILE", help="Write the relaxation as .mps or .lp.")
@click.option("--no-solve", is_flag=True, help="Only build it.")
@click.option("--explain", is_flag=True, help="Show each lifted variable, and each row with its factors.")
@click.option("--solver", default="highs", show_default=True, metavar="NAME", help="Or any solver that PuLP finds.")
@reporting.time_limit_option
@click.option("--max-nonzeros", type=float, metavar="N", help="Refuse a larger relaxation.  [default: 5e7]")
@reporting.certificate_option
@reporting.json_option
def relax(**options: Any) -> None:
    """Build a linear relaxation of MODEL, and print the bound that it proves."""
    watch = reporting.Stopwatch(options["time_limit"], "read", "build", "solve")
    with stdout_to_stderr():
        with watch.stage("read"):
            _check_outputs(options)
            program = reporting.read_model(options["model"])
        with watch.stage("build"):
            relaxation, interrupted = _build(program, options, watch)
        if options["output"]:
            relaxation.write(options["output"])
    if not options["as_json"]:
        click.echo(f"{reporting.heading(program)}\n{relaxation}")
        click.echo(f"\n{relaxation.explain()}\n\n" if options["explain"] else "", nl=False)
    with stdout_to_stderr(), watch.stage("solve"):
        share = watch.left and watch.left / (2 if options["certificate"] else 1)
        result = None if options["no_solve"] else _solve(relaxation, options["solver"], share, interrupted)
        interrupted |= result is not None and result.status == "interrupted"
        proof = _certify(relaxation, options["certificate"], 0 if interrupted else watch.left)
    notes = {label: text for label, text in (("written", options["output"]), ("certificate", proof)) if text}
    if options["as_json"]:
        notes |= {"explanation": relaxation.explain()} if options["explain"] else {}
        print_json(_document(relaxation, result) | {"seconds": watch.seconds} | notes)
    else:
        lines = [result, *(f"{label:<11} {text}" for label, text in notes.items()), watch]
        click.echo("\n".join(str(line) for line in lines if line is not None))
    reporting.exit_if_interrupted(interrupted)


def _check_outputs(options: dict[str, Any]) -> None:
    reporting.check_writable(options["output"])
    reporting.check_writable(options["certificate"])
    if options["output"] is not None:
        from rlt.formats.write import check_suffix

        check_suffix(options["output"])


def _build(program: "Program", options: dict[str, Any], watch: reporting.Stopwatch) -> tuple["Relaxation", bool]:
    """The relaxation, and whether Ctrl-C ended the search for cuts."""
    from rlt.relaxation.relaxation import Interrupted

    limit = {} if options["max_nonzeros"] is None else {"max_nonzeros": options["max_nonzeros"]}
    relaxation = rlt.relax(program, options["order"], options["products"], options["continuous"], **limit)
    if options["certificate"] and relaxation.integrality.any():
        raise rlt.RLTError("a MILP's bound has no certificate. Add --continuous, or use rlt solve --certificate.")
    try:
        return relaxation.tighten(watch.left and CUTTING_SHARE * watch.left) if options["cuts"] else relaxation, False
    except Interrupted as interrupted:
        return interrupted.relaxation, True


def _solve(relaxation: "Relaxation", solver: str, time_limit: float | None, interrupted: bool) -> "Result":
    with live_line() as show:

        def progress(bound: float, value: float | None) -> None:
            show(f"bound {bound:.8g}" + ("" if value is None else f"  best solution {value:.8g}"))

        result = relaxation.solve(solver, AFTER_INTERRUPT if interrupted else time_limit, progress=progress)
    return replace(result, status=result.status.INTERRUPTED) if interrupted else result


def _certify(relaxation: "Relaxation", path: str | None, time_limit: float | None) -> str:
    if path is None:
        return ""
    from rlt.certificate.of_relaxation import write_certificate

    return write_certificate(relaxation, path, time_limit)


def _document(relaxation: "Relaxation", result: "Result | None") -> dict[str, Any]:
    return {
        "status": result and result.status,
        "sense": relaxation.sense,
        "bound": result and result.bound,
        "value": result and result.value,
        "exact": result is not None and result.exact,
        "point": None if result is None or result.point is None else result.point.by_name(),
        "message": result.message if result else "",
        "order": relaxation.order,
        "products": relaxation.products,
        "chosen": relaxation.chosen,
        "rows": relaxation.A.shape[0],
        "columns": relaxation.A.shape[1],
        "nonzeros": relaxation.A.nnz,
    }
