"""Check the public files of every format against their known answers, and time writing.

python benchmarks/formats.py answers [--seconds S] [--folder FOLDER]
python benchmarks/formats.py speed
"""

import argparse
import csv
import math
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

import rlt
from rlt.formats.write import write_milp
from rlt.model.milp import Milp

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "data" / "formats"
TOLERANCE = 1e-5  # relative, or absolute near 0: that of the known answers
GAP = 1e-4  # rlt.solve's default


def contradicts(row: dict[str, str], status: str, bound: float | None, objective: float | None, proved: bool) -> bool:
    """Whether a result is at odds with the known answer. A relaxation may be unbounded where the program is not."""
    sign = 1 if row["sense"] == "min" else -1
    bound = -math.inf if bound is None else sign * bound
    if row["expect"] == "infeasible":
        return objective is not None or proved
    if status == "infeasible":
        return True
    if row["expect"] == "unbounded":
        return bound > -math.inf
    optimum = sign * float(row["optimum"])
    scale = max(1, abs(optimum))
    error = 0.0 if objective is None else (sign * objective - optimum) / scale
    return bound > optimum + TOLERANCE * scale or error < -TOLERANCE or (proved and error > GAP + TOLERANCE)


def check(folder: Path, row: dict[str, str], seconds: float) -> tuple[str, bool]:
    """A line of the table, and whether the file got its right answer or at least no wrong one."""
    try:
        program = rlt.read(folder / row["file"])
    except rlt.RLTError as error:
        return f"refused: {str(error).partition(', ')[2][:70]}", row["expect"] == "refuse"
    relaxed: Any = rlt.relax(program).solve(time_limit=seconds)
    solved: Any = rlt.solve(program, time_limit=seconds)
    wrong = (
        row["expect"] == "refuse"
        or contradicts(row, relaxed.status, relaxed.bound, relaxed.value if relaxed.exact else None, relaxed.exact)
        or contradicts(row, solved.status, solved.bound, solved.objective, solved.status == "optimal")
        or (solved.status == "unbounded" and row["expect"] != "unbounded")
    )
    figures = "".join(
        f"{'-' if x is None else f'{x:.8g}':>15}" for x in (relaxed.bound, solved.bound, solved.objective)
    )
    return f"{row['optimum'] or row['expect']:>13}{figures}  {solved.status}", not wrong


def answers(folder: Path, seconds: float) -> int:
    rows = list(csv.DictReader((folder / "expected.csv").read_text(encoding="utf-8").splitlines()))
    print(f"{'file':34}{'known':>13}{'relaxation':>15}{'bound':>15}{'objective':>15}")
    faults = 0
    for row in rows:
        try:
            line, right = check(folder, row, seconds)
        except rlt.RLTError as error:
            line, right = f"error: {error}", False
        faults += not right
        print(f"{row['file']:34}{line}{'' if right else '  WRONG'}", flush=True)
    print(f"{len(rows)} files, {faults} wrong")
    return int(faults > 0)


def speed() -> int:
    """Rows of ten non-zeros, with coefficients drawn from a thousand values. Times are of the processor."""
    print(f"{'non-zeros':>10} {'format':>6} {'MB':>6} {'write s':>8}")
    for rows in (20_000, 200_000):
        rng, columns = np.random.default_rng(0), rows // 10
        places = (np.repeat(np.arange(rows), 10), rng.integers(0, columns, 10 * rows))
        A = sparse.csr_array((rng.choice(rng.normal(size=1000), 10 * rows), places), shape=(rows, columns))
        ones = np.ones(columns)
        milp = Milp(A, -np.ones(rows), np.full(rows, np.inf), ones, 0.0, -ones, ones, np.zeros(columns, dtype=int))
        names = [f"x{j}*y" for j in range(columns)], [f"r{i}" for i in range(rows)]
        for suffix in ("mps", "lp"):
            with tempfile.TemporaryDirectory() as folder:
                path, start = Path(folder, f"model.{suffix}"), time.process_time()
                write_milp(path, milp, *names, "speed")
                size, writing = path.stat().st_size / 1e6, time.process_time() - start
            print(f"{A.nnz:10,} {suffix:>6} {size:6.1f} {writing:8.2f}", flush=True)
    return 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("job", choices=["answers", "speed"])
    parser.add_argument("--seconds", type=float, default=5, help="the time limit of each relaxation and each search")
    parser.add_argument("--folder", type=Path, default=FOLDER, help="holds expected.csv and the files that it lists")
    arguments = parser.parse_args()
    if arguments.job == "answers" and not (arguments.folder / "expected.csv").is_file():
        parser.error(f"there is no expected.csv in {arguments.folder}")
    sys.exit(answers(arguments.folder, arguments.seconds) if arguments.job == "answers" else speed())
