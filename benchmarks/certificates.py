"""Certificates of the public instances: python -m benchmarks.certificates [--only root|optimum] [NAME or FAMILY ...]

Each certificate is written to a file, read back and checked as `rlt verify` does it.
"""

import argparse
import math
import statistics
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import rlt
from benchmarks.instances import TOLERANCE, Instance, instances
from rlt.api.program import stated_of

ROOT_AGREEMENT, GAP = 1e-6, 1e-4


@dataclass(frozen=True)
class Run:
    instance: Instance
    bounded: bool  # whether every variable has both bounds
    status: str
    reference: float  # the reported root bound, or the objective of the best point
    bound: float  # that the checker accepted
    rejected: bool
    kilobytes: float
    writing: float
    checking: float

    @property
    def distance(self) -> float:
        return abs(self.reference - self.bound) / max(1.0, abs(self.reference))

    def __str__(self) -> str:
        figures = (
            f"{self.bound:18.10g}{self.distance:10.1e}{self.kilobytes:9.0f}{self.writing:8.2f}{self.checking:8.2f}"
        )
        return f"{self.instance.name:28}{self.status:>11}{figures}{'' if self.bounded else '  open sides'}"


def measure(instance: Instance, kind: str, time_limit: float, path: Path) -> Run:
    program, none = rlt.read(instance.path), instance.sign * math.inf
    path.unlink(missing_ok=True)
    if kind == "root":
        relaxation = rlt.relax(program, continuous=True)
        result = relaxation.solve(time_limit=time_limit)
        status, reference, start = result.status, result.bound, time.monotonic()
        relaxation.solve(time_limit=time_limit, certificate=path)
    else:
        start = time.monotonic()
        solution = rlt.solve(program, GAP, time_limit, certificate=path)
        status, reference = solution.status, none if solution.objective is None else solution.objective
    written = time.monotonic()
    verdict = rlt.verify(program, path) if path.exists() else None
    bounded = bool(np.isfinite(stated_of(program).problem.upper - stated_of(program).problem.lower).all())
    size = path.stat().st_size / 1000 if path.exists() else 0
    bound = verdict.bound if verdict else -none
    return Run(
        instance,
        bounded,
        status,
        reference,
        bound,
        verdict is not None and not verdict.valid,
        size,
        written - start,
        time.monotonic() - written,
    )


def summary(kind: str, runs: list[Run]) -> str:
    if kind == "root":
        met = [run for run in runs if run.status == "optimal" and run.distance <= ROOT_AGREEMENT]
        bounded, good = (sum(run.bounded for run in group) for group in (runs, met))
        head = f"within {ROOT_AGREEMENT:g} of the reported root bound: {good} of {bounded} bounded instances, "
        head += f"{len(met) - good} of {len(runs) - bounded} others"
    else:
        met = [run for run in runs if run.status == "optimal" and max(run.distance, run.instance.gap(run.bound)) <= GAP]
        head = f"optimum certified to {GAP:g}: {len(met)} of {len(runs)}, "
        head += f"{sum(run.instance.integers > 0 for run in met)} of them with integers"
    spreads = [
        f"{name} median {statistics.median(values):.2f}, most {max(values):.2f}"
        for name in ("kilobytes", "writing", "checking")
        if (values := [getattr(run, name) for run in met])
    ]
    return "\n".join([head, *spreads, "missed: " + ", ".join(run.instance.name for run in runs if run not in met)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", metavar="NAME or FAMILY")
    parser.add_argument("--only", choices=["root", "optimum"])
    parser.add_argument("--root-seconds", type=float, default=120)
    parser.add_argument("--search-seconds", type=float, default=10)
    options, faults = parser.parse_args(), []
    for kind in [options.only] if options.only else ["root", "optimum"]:
        print(f"{kind:28}{'status':>11}{'proved':>18}{'distance':>10}{'kB':>9}{'write s':>8}{'check s':>8}")
        runs, limit = [], options.root_seconds if kind == "root" else options.search_seconds
        with tempfile.TemporaryDirectory() as folder:
            for instance in instances(options.words):
                runs.append(measure(instance, kind, limit, Path(folder) / "certificate.json"))
                print(runs[-1], flush=True)
        print(summary(kind, runs))
        faults += [run.instance.name for run in runs if run.rejected or run.instance.gap(run.bound) < -TOLERANCE]
    sys.exit(f"rejected, or past the known optimum: {', '.join(faults)}" if faults else 0)


if __name__ == "__main__":
    main()
