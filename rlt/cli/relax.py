"""`rlt relax`."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

import rlt
from rlt.cli import reporting
from rlt.io.files import writable
from rlt.io.terminal import live_line, print_json, stdout_to_stderr

if TYPE_CHECKING:
    from rlt import Program, Relaxation, Result

CUTTING_SHARE = 0.6  # of a time limit; the rest is for solving with the cuts
AFTER_INTERRUPT = 2.0  # seconds to solve with the cuts that were found before Ctrl-C
RESULT_KEYS = ("status", "bound", "value", "exact", "checked", "point", "message")
RELAXATION_KEYS = ("sense", "order", "products", "chosen", "rows", "columns", "nonzeros")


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
@reporting.rigorous_option
@reporting.certificate_option
@reporting.json_option
def relax(**options: Any) -> None:
    """Build a linear relaxation of MODEL, and print the bound that it proves."""
    watch = reporting.Stopwatch(options["time_limit"], "read", "build", "solve")
    _check_outputs(options)
    try:
        with stdout_to_stderr():
            program = watch.read(options["model"])
            relaxation, interrupted = _build(program, options, watch)
            if options["output"]:
                relaxation.write(options["output"])
    except reporting.Late as late:
        return reporting.report_late(late, watch, options["as_json"], RESULT_KEYS + RELAXATION_KEYS, exact=False)
    if not options["as_json"]:
        click.echo(f"{reporting.heading(program)}\n{relaxation}")
        click.echo(f"\n{relaxation.explain()}\n\n" if options["explain"] else "", nl=False)
    with stdout_to_stderr(), watch.stage("solve"):
        needed = options["certificate"] or not options["no_solve"]
        solved = _solve(relaxation, options, watch.left, interrupted) if needed else None
    result = None if solved is None or options["no_solve"] else replace(solved, certificate="")
    files = {"written": options["output"], "certificate": solved and solved.certificate}
    notes = {label: text for label, text in files.items() if text}
    if options["as_json"]:
        notes |= {"explanation": relaxation.explain()} if options["explain"] else {}
        print_json(_document(relaxation, result) | {"seconds": watch.seconds} | notes)
    else:
        lines = [result, *(f"{label:<11} {text}" for label, text in notes.items()), watch]
        click.echo("\n".join(str(line) for line in lines if line is not None))
    return reporting.exit_if_interrupted(interrupted or (solved is not None and solved.status == "interrupted"))


def _check_outputs(options: dict[str, Any]) -> None:
    for path in filter(None, (options["output"], options["certificate"])):
        writable(path)
    if options["output"] is not None:
        from rlt.formats.write import check_suffix

        check_suffix(options["output"])


def _build(program: "Program", options: dict[str, Any], watch: reporting.Stopwatch) -> tuple["Relaxation", bool]:
    """The relaxation, and whether Ctrl-C ended the search for cuts."""
    with watch.stage("build"):
        from rlt.api.relaxation import Interrupted

    limit = {} if options["max_nonzeros"] is None else {"max_nonzeros": options["max_nonzeros"]}
    chosen = options["order"], options["products"], options["continuous"]
    relaxation = watch.punctual("build", lambda: rlt.relax(program, *chosen, **limit))
    if options["certificate"] and relaxation.integrality.any():
        raise rlt.RLTError("a MILP's bound has no certificate. Add --continuous, or use rlt solve --certificate.")
    with watch.stage("build"):
        try:
            share = watch.left and CUTTING_SHARE * watch.left
            return relaxation.tighten(share) if options["cuts"] else relaxation, False
        except Interrupted as interrupted:
            return interrupted.relaxation, True


def _solve(relaxation: "Relaxation", options: dict[str, Any], time_limit: float | None, interrupted: bool) -> "Result":
    with live_line() as show:

        def progress(bound: float, value: float | None) -> None:
            show(f"bound {bound:.8g}" + ("" if value is None else f"  best solution {value:.8g}"))

        more = {"progress": progress, "rigorous": options["rigorous"], "certificate": options["certificate"]}
        result = relaxation.solve(options["solver"], AFTER_INTERRUPT if interrupted else time_limit, **more)
    return replace(result, status=result.status.INTERRUPTED) if interrupted else result


def _document(relaxation: "Relaxation", result: "Result | None") -> dict[str, Any]:
    figures = [*(getattr(relaxation, key) for key in RELAXATION_KEYS[:4]), *relaxation.A.shape, relaxation.A.nnz]
    document = dict.fromkeys(RESULT_KEYS) | {"exact": False, "checked": False, "message": ""}
    if result is not None:
        document = {key: getattr(result, key) for key in RESULT_KEYS}
        document["point"] = None if result.point is None else result.point.by_name()
    return document | dict(zip(RELAXATION_KEYS, figures, strict=True))
