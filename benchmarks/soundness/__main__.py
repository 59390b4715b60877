"""Hold rlt's claims against programs whose truth is known, and its checker against mutated certificates.

python -m benchmarks.soundness [--programs N] [--certificates N] [--first SEED] [--route ROUTE] [--family NAME ...]

It exits with 1 after any wrong claim, traceback or hang. Each is printed with its seed.
"""

import argparse
import sys
from collections import Counter
from concurrent.futures import TimeoutError as Hang
from itertools import count, islice

from loky import ProcessPoolExecutor

from benchmarks.soundness.judging import ROUTES, judge
from benchmarks.soundness.mutations import judge_mutation
from benchmarks.soundness.programs import FAMILIES, family_of

BATCH = 20
HANG_SECONDS = 120  # for a batch


def batch(function, seeds, *arguments):
    return [function(seed, *arguments) for seed in seeds]


def verdicts(function, seeds, workers, *arguments):
    pool = ProcessPoolExecutor(workers, env={"OPENBLAS_NUM_THREADS": "1"})
    parts = [seeds[start : start + BATCH] for start in range(0, len(seeds), BATCH)]
    try:
        for part, future in [(part, pool.submit(batch, function, part, *arguments)) for part in parts]:
            try:
                found = future.result(HANG_SECONDS)
            except Hang:
                sys.exit(f"a hang among the seeds {part[0]} to {part[-1]}")
            for verdict in found:
                if verdict.fault:
                    print(f"seed {verdict.seed}, {verdict.family}, {verdict.route}: {verdict.fault}", flush=True)
            yield from found
    finally:
        pool.shutdown(kill_workers=True)


def table(found, key):
    statuses = sorted({verdict.status for verdict in found})
    print(f"\n{key:16}" + "".join(f"{status:>12}" for status in statuses) + f"{'seconds':>10}")
    for name in sorted({getattr(verdict, key) for verdict in found}):
        group = [verdict for verdict in found if getattr(verdict, key) == name]
        counts, seconds = Counter(verdict.status for verdict in group), sum(verdict.seconds for verdict in group)
        print(f"{name:16}" + "".join(f"{counts[status]:12,}" for status in statuses) + f"{seconds:10.1f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--programs", type=int, default=2000)
    parser.add_argument("--certificates", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--route", choices=sorted(set(ROUTES)))
    parser.add_argument("--family", nargs="+", choices=sorted({family.__name__ for family in FAMILIES}))
    parser.add_argument("--time-limit", type=float, default=0.5)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--list", metavar="STATUS", help="print the seeds that end so")
    given = parser.parse_args()
    wanted = (seed for seed in count(given.first) if not given.family or family_of(seed).__name__ in given.family)
    seeds = list(islice(wanted, given.programs))
    programs = list(verdicts(judge, seeds, given.workers, given.time_limit, given.route))
    files = list(verdicts(judge_mutation, range(given.first, given.first + given.certificates), given.workers))
    for found, key in ((programs, "family"), (programs, "route"), (files, "route")):
        if found:
            table(found, key)
    boxed = [verdict for verdict in programs if verdict.boxed]
    loose, lenient = [v.seed for v in boxed if not v.bounded], [v.seed for v in programs if v.lenient]
    faults = sum(bool(verdict.fault) for verdict in programs + files)
    print(f"\n{len(programs):,} programs and {len(files):,} certificates: {faults:,} faults")
    print(f"{len(loose):,} of the {len(boxed):,} on a finite box have no finite bound: {loose[:20]}")
    print(f"{len(lenient):,} are optimal below the exact optimum, at a point feasible to 1e-6: {lenient[:20]}")
    print(f"the longest took {max(verdict.seconds for verdict in programs + files):.2f} s")
    if given.list:
        print([(v.seed, v.family, v.route) for v in programs if v.status == given.list])
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
