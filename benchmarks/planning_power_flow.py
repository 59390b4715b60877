"""The optimal power flow example on PGLib's cases, against their published figures, and the feeder example.

    python benchmarks/planning_power_flow.py ../shared/data/grids/matpower

The folder holds the cases and opf_reference.csv. Times are wall seconds.
"""

import csv
import runpy
import time
from pathlib import Path

import click

import rlt

EXAMPLES = Path(__file__).parent.parent / "examples"


def report(name, program, published, published_gap, gap, time_limit):
    started = time.monotonic()
    bound = rlt.relax(program).tighten(time_limit=time_limit).solve(time_limit=time_limit).bound
    relaxed = time.monotonic()
    found = rlt.solve(program, gap=gap, time_limit=time_limit)
    objective = "none" if found.objective is None else f"{found.objective:.2f}"
    print(
        f"| {name} | {published:g} | {published_gap} | {100 * (1 - bound / published):.2f} | {relaxed - started:.1f} "
        f"| {objective} | {100 * (1 - found.bound / published):.2f} | {time.monotonic() - relaxed:.1f} |",
        flush=True,
    )


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--time-limit", default=60.0)
@click.option("--gap", default=1e-3)
def main(folder, time_limit, gap):
    from_matpower = runpy.run_path(str(EXAMPLES / "optimal_power_flow.py"))["from_matpower"]
    print("| Case | Published | SOC gap, % | Gap with cuts, % | Seconds | rlt solve | Its gap, % | Seconds |")
    print("|---" * 8 + "|")
    for row in csv.DictReader((folder / "opf_reference.csv").read_text(encoding="utf-8").splitlines()):
        program = from_matpower(folder / f"{row['case']}.m")
        report(row["case"], program, float(row["ac_objective"]), row["soc_gap_percent"], gap, time_limit)
    report("33-bus feeder", rlt.read(EXAMPLES / "feeder.py"), 139.55, "", 0.01, time_limit)


if __name__ == "__main__":
    main()
