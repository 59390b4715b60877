"""One worker beside two, the coordinator's share of the work, and the memory of a long search.

python -m benchmarks.parallel speed | memory
"""

import itertools
import pickle
import resource
import sys
import time

import sympy as sp

import rlt
from benchmarks.instances import instances
from rlt.search.parallel import coordinator as parallel

NODES = 100_000
SLOW, POINTS = ["d4-n12"], 7  # a search of a few large nodes, and one of many small ones


def packing(count: int) -> rlt.Program:
    """The greatest squared distance at which points fit in a unit square."""
    points, z = [sp.symbols(f"x{k} y{k}") for k in range(count)], sp.Symbol("z")
    apart = [(a - c) ** 2 + (b - d) ** 2 >= z for k, (a, b) in enumerate(points) for c, d in points[:k]]
    ordered = [first[0] <= second[0] for first, second in itertools.pairwise(points)]
    return rlt.Program(maximize=z, subject_to=apart + ordered, bounds={v: (0, 1) for point in points for v in point})


def speed(*words: str) -> None:
    programs = {instance.name: rlt.read(instance.path) for instance in instances(list(words) or SLOW)}
    programs |= {} if words else {f"{POINTS} points in a square": packing(POINTS)}
    sizes, next_answer = [], parallel.Coordinator._next_answer

    def measured(coordinator: parallel.Coordinator) -> parallel.Answer | None:
        answer = next_answer(coordinator)
        sizes.append(len(pickle.dumps((coordinator.running[0][0], answer))))
        return answer

    parallel.Coordinator._next_answer = measured  # type: ignore[method-assign]
    for name, program in programs.items():
        times = []
        for workers in (1, 2):
            sizes.clear()
            start, own = time.perf_counter(), time.process_time()
            solution = rlt.solve(program, time_limit=120, workers=workers)
            times.append(time.perf_counter() - start)
            print(f"{name}, {workers}: {solution!r}, {solution.nodes:,} nodes, {times[-1]:.1f} s", flush=True)
        print(
            f"  speed-up {times[0] / times[1]:.2f}; "
            f"{len(sizes)} tasks of {sum(sizes) / max(len(sizes), 1) / 1000:.0f} kB",
            end="",
        )
        print(f"; the coordinator took {time.process_time() - own:.1f} s of processor time, the root included")


def memory() -> None:
    class Enough(Exception):
        pass

    def stop(bound: float, objective: float | None, nodes: int) -> None:
        if nodes >= NODES:
            raise Enough

    start = time.perf_counter()
    try:
        print(repr(rlt.solve(packing(10), progress=stop)), "ended early")
    except Enough:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{NODES:,} nodes in {time.perf_counter() - start:.0f} s, peak memory {peak:.0f} MB")


if __name__ == "__main__":
    {"speed": speed, "memory": memory}[sys.argv[1] if len(sys.argv) > 1 else "speed"](*sys.argv[2:])
