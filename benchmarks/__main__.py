"""Every comparison, one after another: python -m benchmarks. It takes some hours, on a quiet machine."""

import subprocess
import sys
from pathlib import Path

RUNS = [
    "soundness --programs 50000 --certificates 20000",
    "build",
    "scale",
    "root_bounds",
    "time_to_bound dense",
    "time_to_bound instances",
    "search --set wide --solvers rlt SCIP --plot docs/profile.png",
    "search",
    "search --set algebraic --solvers rlt SCIP -- algebraic",
    "structure",
    "parallel speed",
    "parallel memory",
    "certificates",
    "formats answers",
    "formats speed",
    "reading 200000 400000",
    "planning_networks",
    *(f"planning_large {job}" for job in ("dc", "ac", "preventive", "corrective")),
    "planning_twins",
    "planning_scip",
    "planning_cases dm",
    "planning_cases reinforce",
    "planning_power_flow ../shared/data/grids/matpower",
]

failed = []
for run in RUNS:
    print(f"\n== {run}", flush=True)
    command = [sys.executable, "-m", *f"benchmarks.{run}".split()]
    if subprocess.run(command, cwd=Path(__file__).resolve().parents[1], check=False).returncode:
        failed.append(run)
sys.exit(f"failed: {', '.join(failed)}" if failed else 0)
