"""The default relaxation of each public instance: python -m benchmarks.root_bounds [NAME or FAMILY ...]"""

import math
import sys
import time

import rlt
from benchmarks.instances import TOLERANCE, instances

TIME_LIMIT = 10


def main(words: list[str]) -> None:
    chosen, faults, exact = instances(words), [], 0
    print(f"{'instance':28}{'rows':>9}{'status':>12}{'bound':>18}{'gap':>12}{'seconds':>9}")
    for instance in chosen:
        start = time.monotonic()
        relaxation = rlt.relax(rlt.read(instance.path))
        result = relaxation.solve(time_limit=max(0, TIME_LIMIT - (time.monotonic() - start)))
        gap, seconds = instance.gap(result.bound), time.monotonic() - start
        print(
            f"{instance.name:28}{relaxation.A.shape[0]:9,}{result.status:>12}"
            f"{result.bound:18.8g}{gap:12.2%}{seconds:9.2f}",
            flush=True,
        )
        exact += abs(gap) <= 1e-4
        if not -TOLERANCE <= gap < math.inf:
            faults.append(instance.name)
    print(f"{len(chosen) - len(faults)} of {len(chosen)} bounds are finite and valid; {exact} are tight to 1e-4")
    sys.exit(f"infinite or past the optimum: {', '.join(faults)}" if faults else 0)


if __name__ == "__main__":
    main(sys.argv[1:])
