"""`rlt solve`."""

from typing import TYPE_CHECKING, Any

import click

import rlt
from _rlt_io.terminal import live_line, print_json, stdout_to_stderr
from rlt.cli import reporting

if TYPE_CHECKING:
    from rlt import Program, Solution


@click.command()
@reporting.model_argument
@click.option(
    "--gap", type=click.FloatRange(min=0), default=1e-4, show_default=True, metavar="G", help="Relative gap to prove."
)
@reporting.time_limit_option
@click.option("--workers", type=click.IntRange(min=1), default=1, metavar="N", help="Search in N processes.")
@click.option("--scheduler", metavar="ADDRESS", help="Search on the Dask cluster of this scheduler.")
@reporting.certificate_option
@reporting.json_option
def solve(**options: Any) -> None:
    """Find the global optimum of MODEL, and prove it, by branch and bound."""
    watch = reporting.Stopwatch(options["time_limit"], "read", "solve")
    if options["certificate"] and (options["scheduler"] or options["workers"] > 1):
        raise rlt.RLTError("a search that writes a certificate runs in one process. Drop --workers and --scheduler.")
    reporting.check_writable(options["certificate"])
    with stdout_to_stderr():
        with watch.stage("read"):
            program = reporting.read_model(options["model"])
        with watch.stage("solve"):
            solution, proof = _solve(program, options, watch)
    if options["as_json"]:
        print_json(_document(solution) | {"seconds": watch.seconds} | ({"certificate": proof} if proof else {}))
    else:
        click.echo(f"{reporting.heading(program)}\n{solution}")
        click.echo(f"certificate {proof}\n{watch}" if proof else watch)
    reporting.exit_if_interrupted(solution.status == "interrupted")


def _solve(program: "Program", options: dict[str, Any], watch: reporting.Stopwatch) -> tuple["Solution", str]:
    search = rlt.solve  # importing it takes time, which counts towards the limit
    with live_line() as show:

        def progress(bound: float, objective: float | None, nodes: int) -> None:
            best = "no point yet" if objective is None else f"best {objective:.8g}  gap {_gap(bound, objective)}"
            show(f"bound {bound:.8g}  {best}  nodes {nodes:,}")

        if options["certificate"]:
            from rlt.certificate.of_search import solve_with_certificate

            return solve_with_certificate(program, options["certificate"], options["gap"], watch.left, progress)
        if options["scheduler"] is None:
            return search(program, options["gap"], watch.left, options["workers"], progress=progress), ""
        from rlt.search.executors import cluster

        with cluster(options["scheduler"]) as (executor, threads):
            workers = options["workers"] if options["workers"] > 1 else threads
            return search(program, options["gap"], watch.left, workers, executor, progress=progress), ""


def _gap(bound: float, objective: float) -> str:
    return f"{abs(objective - bound) / abs(objective):.2%}" if objective else f"{abs(bound):.2g}"


def _document(solution: "Solution") -> dict[str, Any]:
    keys = ("status", "sense", "objective", "bound", "gap", "nodes", "message")
    point = None if solution.point is None else solution.point.by_name()
    return {key: getattr(solution, key) for key in keys} | {"point": point}
