"""`rlt relax`."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

import rlt
from _rlt_io.terminal import live_line, print_json, stdout_to_stderr
from rlt.cli import reporting

if TYPE_CHECKING:
    from rlt import Relaxation, Result

CUTTING_SHARE = 0.6  # of a time limit; the rest is for solving with the cuts


@click.command()
@reporting.model_argument
@click.option(
    "--order", type=int, metavar="K", help="The most factors in one product.  [default: the degree, at least 2]"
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
@reporting.json_option
def relax(**options: Any) -> None:
    """Build a linear relaxation of MODEL, and print the bound that it proves."""
    watch = reporting.Stopwatch(options["time_limit"], "read", "build", "solve")
    with stdout_to_stderr():
        with watch.stage("read"):
            _check_output(options["output"])
            program = reporting.read_model(options["model"])
        with watch.stage("build"):
            relaxation, interrupted = _build(program, options), False
            if options["cuts"]:
                relaxation, interrupted = _tightened(relaxation, watch.left)
        if options["output"]:
            relaxation.write(options["output"])
    if not options["as_json"]:
        click.echo(f"{reporting.heading(program)}\n{relaxation}")
        click.echo(f"\n{relaxation.explain()}\n\n" if options["explain"] else "", nl=False)
    with stdout_to_stderr(), watch.stage("solve"):
        result = None if options["no_solve"] else _solve(relaxation, options["solver"], watch.left)
    if result is not None and interrupted:
        result = replace(result, status=type(result.status).INTERRUPTED)
    if options["as_json"]:
        explanation = {"explanation": relaxation.explain()} if options["explain"] else {}
        print_json(_document(relaxation, result, options["products"]) | {"seconds": watch.seconds} | explanation)
    else:
        written = [f"{'written':<11} {options['output']}"] if options["output"] else []
        click.echo("\n".join(map(str, [*filter(None, [result]), *written, watch])))
    reporting.exit_if_interrupted(result and result.status)


def _check_output(path: str | None) -> None:
    if path is not None:
        from rlt.formats.write import check_suffix

        check_suffix(path)


def _build(program: "rlt.Program", options: dict[str, Any]) -> "Relaxation":
    limit = {} if options["max_nonzeros"] is None else {"max_nonzeros": options["max_nonzeros"]}
    return rlt.relax(program, options["order"], options["products"], options["continuous"], **limit)


def _tightened(relaxation: "Relaxation", time_limit: float | None) -> tuple["Relaxation", bool]:
    from rlt.relaxation.relaxation import Interrupted

    try:
        return relaxation.tighten(time_limit and CUTTING_SHARE * time_limit), False
    except Interrupted as interrupted:
        return interrupted.relaxation, True


def _solve(relaxation: "Relaxation", solver: str, time_limit: float | None) -> "Result":
    with live_line() as show:

        def progress(bound: float, value: float | None) -> None:
            show(f"bound {bound:.8g}" + ("" if value is None else f"  best solution {value:.8g}"))

        return relaxation.solve(solver, time_limit, progress=progress)


def _document(relaxation: "Relaxation", result: "Result | None", family: str) -> dict[str, Any]:
    return {
        "status": result and result.status,
        "sense": relaxation.sense,
        "bound": result and result.bound,
        "value": result and result.value,
        "exact": result is not None and result.exact,
        "point": None if result is None or result.point is None else result.point.by_name(),
        "message": result.message if result else "",
        "order": relaxation.order,
        "products": family,
        "chosen": relaxation.chosen,
        "rows": relaxation.A.shape[0],
        "columns": relaxation.A.shape[1],
        "nonzeros": relaxation.A.nnz,
    }
