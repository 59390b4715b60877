"""`rlt solve`."""

from typing import TYPE_CHECKING, Any

import click

import rlt
from rlt.cli import reporting
from rlt.io.files import writable
from rlt.io.terminal import live_line, print_json, stdout_to_stderr

if TYPE_CHECKING:
    from rlt import Program, Solution

KEYS = ("status", "sense", "objective", "bound", "checked", "gap", "nodes", "message", "point")


@click.command()
@reporting.model_argument
@click.option(
    "--gap", type=click.FloatRange(min=0), default=1e-4, show_default=True, metavar="G", help="Relative gap to prove."
)
@reporting.time_limit_option
@click.option("--workers", type=click.IntRange(min=1), default=1, metavar="N", help="Search in N processes.")
@click.option("--scheduler", metavar="ADDRESS", help="Search on the Dask cluster of this scheduler.")
@reporting.rigorous_option
@reporting.certificate_option
@reporting.json_option
def solve(**options: Any) -> None:
    """Find the global optimum of MODEL, and prove it, by branch and bound."""
    watch = reporting.Stopwatch(options["time_limit"], "read", "solve")
    if options["certificate"] and (options["scheduler"] or options["workers"] > 1):
        raise rlt.RLTError("a search that writes a certificate runs in one process. Drop --workers and --scheduler.")
    if options["certificate"]:
        writable(options["certificate"])
    try:
        with stdout_to_stderr():
            program = watch.read(options["model"])
            with watch.stage("solve"):
                solution = _solve(program, options, watch)
    except reporting.Late as late:
        return reporting.report_late(late, watch, options["as_json"], KEYS, nodes=0)
    if options["as_json"]:
        document = {key: getattr(solution, key) for key in KEYS} | {"seconds": watch.seconds}
        document["point"] = None if solution.point is None else solution.point.by_name()
        print_json(document | ({"certificate": solution.certificate} if solution.certificate else {}))
    else:
        click.echo(f"{reporting.heading(program)}\n{solution}\n{watch}")
    return reporting.exit_if_interrupted(solution.status == "interrupted")


def _solve(program: "Program", options: dict[str, Any], watch: reporting.Stopwatch) -> "Solution":
    search = rlt.solve  # importing it takes time, which counts towards the limit
    with live_line() as show:

        def progress(bound: float, objective: float | None, nodes: int) -> None:
            best = "no point yet" if objective is None else f"best {objective:.8g}  gap {_gap(bound, objective)}"
            show(f"bound {bound:.8g}  {best}  nodes {nodes:,}")

        more = {"progress": progress, "rigorous": options["rigorous"], "certificate": options["certificate"]}
        if options["scheduler"] is None:
            return search(program, options["gap"], watch.left, options["workers"], **more)
        from rlt.search.parallel.executors import cluster

        with cluster(options["scheduler"]) as (executor, threads):
            workers = options["workers"] if options["workers"] > 1 else threads
            return search(program, options["gap"], watch.left, workers, executor, **more)


def _gap(bound: float, objective: float) -> str:
    return f"{abs(objective - bound) / abs(objective):.2%}" if objective else f"{abs(bound):.2g}"
