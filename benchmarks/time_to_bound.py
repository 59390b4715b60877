"""`relax(...).solve()`, build included, beside HiGHS with default options on the exported file.

python -m benchmarks.time_to_bound dense | instances [NAME or FAMILY ...]
"""

import math
import sys
import tempfile
import time
from pathlib import Path

import highspy

import rlt
from benchmarks.instances import dense_program, geometric_mean, instances

SHAPES = [(150, 2), (25, 3), (12, 4), (7, 5), (60, 3), (20, 4)]
DENSE_LIMIT, INSTANCE_LIMIT = 60.0, 10.0  # seconds; a ratio from a run that HiGHS did not finish is marked >
NOTICEABLE = 0.1


def compare(name: str, program: rlt.Program, limit: float) -> tuple[float, float]:
    start = time.perf_counter()
    relaxation = rlt.relax(program)
    result = relaxation.solve(time_limit=limit)
    ours = time.perf_counter() - start
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("time_limit", limit)
    with tempfile.TemporaryDirectory() as folder:
        relaxation.write(Path(folder, "relaxation.mps"))
        highs.readModel(str(Path(folder, "relaxation.mps")))
    start = time.perf_counter()
    highs.run()
    theirs, finished = time.perf_counter() - start, highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    value = highs.getInfo().objective_function_value if finished else math.nan
    ratio = f"{'' if finished else '>'}{theirs / ours:.1f}" if result.status == "optimal" or finished else "neither"
    print(
        f"{name:28}{relaxation.A.nnz:11,}{ours:9.2f}{theirs:9.2f}{ratio:>9}{result.bound:17.9g}{value:17.9g}",
        flush=True,
    )
    return (ours, theirs) if ratio != "neither" else (0.0, 0.0)


def main(kind: str = "dense", *words: str) -> None:
    rlt.relax(dense_program(3, 2)).solve()  # imports are not timed, on either side
    print(f"{'':28}{'non-zeros':>11}{'rlt':>9}{'HiGHS':>9}{'ratio':>9}{'our bound':>17}{'its value':>17}")
    if kind == "dense":
        times = [compare(str(shape), dense_program(*shape), DENSE_LIMIT) for shape in SHAPES]
    else:
        times = [compare(instance.name, rlt.read(instance.path), INSTANCE_LIMIT) for instance in instances(list(words))]
    ratios = [theirs / ours for ours, theirs in times if max(ours, theirs) > NOTICEABLE]
    slower = sum(ratio < 1 for ratio in ratios)
    print(
        f"over {NOTICEABLE} s: {len(ratios)}, rlt slower on {slower}; geometric mean ratio {geometric_mean(ratios):.1f}"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
