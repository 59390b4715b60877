"""`rlt.solve` beside SCIP and discopt on the public instances: one thread, 10 s, gap 1e-4.

python -m benchmarks.search [--set SET] [--solvers rlt SCIP discopt] [--plot FILE] [NAME or FAMILY ...]

Each solver's runs are kept in build/, and the table shows every solver that has some.
"""

import argparse
import importlib.util
import json
import math
from collections.abc import Callable
from pathlib import Path

from loky import ProcessPoolExecutor

from benchmarks.instances import SETS, Instance, geometric_mean, instances
from benchmarks.peers import GAP, SOLVERS, Run

LIMIT, OVERRUN = 10.0, 8.0  # seconds; a solver that has not returned by their sum is killed
PASSES = 2e-5  # relative: known optima come from points 1e-6 outside the constraints
LENIENT = 1e-3  # relative: what a point may gain by missing them so
KEPT = Path(__file__).resolve().parents[1] / "build"
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"], "1")


def measure(solver: str, chosen: list[Instance]) -> dict[str, Run]:
    runs, pool = {}, None
    for instance in chosen:
        try:
            if pool is None:
                pool = ProcessPoolExecutor(1, env=ONE_THREAD)
                pool.submit(SOLVERS[solver], instances([])[0].path, LIMIT).result()  # imports are not timed
            runs[instance.name] = pool.submit(SOLVERS[solver], instance.path, LIMIT).result(LIMIT + OVERRUN)
        except Exception as error:
            print(f"{solver} failed on {instance.name}: {error!r:.100}")
            runs[instance.name] = False, LIMIT, math.nan, math.nan
            pool = pool.shutdown(kill_workers=True) if pool else None
        print(
            f"{solver:8}{instance.name:28}{runs[instance.name][1]:7.2f}"
            f"{'' if runs[instance.name][0] else '  unsolved'}",
            flush=True,
        )
    if pool is not None:
        pool.shutdown()
    return runs


def is_wrong(instance: Instance, run: Run) -> bool:
    """Its bound passes a known point, or its point is far better than the proved optimum."""
    claimed, _, objective, bound = run
    is_short = claimed and not instance.gap(objective) >= -GAP - PASSES and not math.isnan(instance.optimum)
    return instance.gap(bound) < -PASSES or is_short or (instance.is_proved and instance.gap(objective) > LENIENT)


def seconds(instance: Instance, run: Run) -> float:
    """Infinite unless it was solved, rightly and in time."""
    return run[1] if run[0] and run[1] <= LIMIT and not is_wrong(instance, run) else math.inf


def table(chosen: list[Instance], runs: dict[str, dict[str, Run]]) -> None:
    groups: dict[str, Callable[[Instance], bool]] = {i.family: (lambda j, i=i: j.family == i.family) for i in chosen}
    groups |= {"continuous, degree 3 and up": lambda i: not i.integers and i.degree >= 3, "all": lambda i: True}
    print(
        f"{'solved, shifted mean seconds':30}{'of':>4}" + "".join(f"{solver:>14}" for solver in runs) + "  times rlt's"
    )
    for name, belongs in groups.items():
        if group := list(filter(belongs, chosen)):
            times = [[seconds(i, found[i.name]) for i in group] for found in runs.values()]
            means = [geometric_mean([min(time, LIMIT) for time in column], shift=1) for column in times]
            cells = (
                f"{sum(map(math.isfinite, column)):7}{mean:7.2f}" for column, mean in zip(times, means, strict=True)
            )
            print(f"{name:30}{len(group):4}{''.join(cells)}" + "".join(f"{mean / means[0]:7.1f}" for mean in means[1:]))
    for solver, found in runs.items():
        wrong = [i.name for i in chosen if is_wrong(i, found[i.name])]
        points = sum(math.isfinite(found[i.name][2]) for i in chosen)
        print(
            f"{solver}: a point on {points}; longest run {max(found[i.name][1] for i in chosen):.1f} s; "
            f"contradicts the known optimum on: {', '.join(wrong) or 'none'}"
        )


def plot(path: str, chosen: list[Instance], runs: dict[str, dict[str, Run]]) -> None:
    """Dolan and Moré's performance profile, with times shifted by 0.1 s."""
    from matplotlib.figure import Figure

    times = {solver: [seconds(i, found[i.name]) + 0.1 for i in chosen] for solver, found in runs.items()}
    best = [min(row) for row in zip(*times.values(), strict=True)]
    figure = Figure(figsize=(6.4, 3.6), layout="constrained")
    axes = figure.subplots()
    for solver, column in times.items():
        ratios = sorted(time / least for time, least in zip(column, best, strict=True) if time < math.inf)
        axes.step([1, *ratios, 100], [*range(len(ratios) + 1), len(ratios)], where="post", label=solver)
    axes.set(xscale="log", xlim=(1, 100), ylim=(0, len(chosen)), ylabel="instances solved")
    axes.set_xlabel("within this factor of the fastest solver's time (each + 0.1 s)")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    figure.savefig(path, dpi=130)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    installed = [solver for solver in SOLVERS if solver != "discopt" or importlib.util.find_spec("discopt")]
    parser.add_argument("--solvers", nargs="*", choices=list(SOLVERS), default=installed)
    parser.add_argument("--set", choices=SETS, default=SETS[0])
    parser.add_argument("--plot")
    arguments = parser.parse_args()
    chosen, runs = instances(arguments.words, arguments.set), {}
    KEPT.mkdir(exist_ok=True)
    for solver in SOLVERS:
        kept = KEPT / f"search-{arguments.set}-{solver}.json"
        found = json.loads(kept.read_text()) if kept.exists() else {}
        if solver in arguments.solvers:
            kept.write_text(json.dumps(found := found | measure(solver, chosen)))
        if all(instance.name in found for instance in chosen):
            runs[solver] = found
    table(chosen, runs)
    if arguments.plot:
        plot(arguments.plot, chosen, runs)


if __name__ == "__main__":
    main()
