"""Reading files that other tools wrote, beside SCIP on the same files.

python -m benchmarks.reading [NONZEROS ...]
"""

import gc
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pyscipopt

import rlt
from rlt.api.program import stated_of

# Terms in a row, variables for each term, and the decimals of each number.
SHAPES = {"tall": (10, 0.02, 20), "square": (10, 0.1, 20), "sparse": (3, 0.3, 20), "round": (10, 0.1, 1)}
REPEATS = 3


def model(nonzeros: int, width: int, share: float, decimals: int, degree: int) -> pyo.ConcreteModel:
    """A fifth of the variables are integers."""
    rng, built, count = np.random.default_rng(0), pyo.ConcreteModel(), int(nonzeros * share)

    def drawn() -> float:
        return round(float(rng.uniform(1, 9)), decimals)

    def total(terms: list[list[int]]):
        return pyo.quicksum((-1) ** k * drawn() * pyo.prod(x[j] for j in term) for k, term in enumerate(terms))

    x = built.x = pyo.Var(
        range(count),
        domain=lambda _, j: pyo.Reals if j % 5 else pyo.Integers,
        bounds=lambda _, j: (-drawn(), drawn()) if j % 5 else (0, 9),
    )
    rows = rng.integers(0, count, ((nonzeros - count) // width, width, degree)).tolist()
    built.cost = pyo.Objective(expr=total([[j] for j in range(count)]))
    built.rows = pyo.Constraint(range(len(rows)), rule=lambda _, row: total(rows[row]) <= drawn())
    return built


def in_scip(path: Path) -> pyscipopt.Model:
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    return scip


def files(folder: Path, nonzeros: int):
    """By Pyomo, and then by SCIP from its .nl file. SCIP cannot read the squares of Pyomo's LP files."""
    for shape, degree in [*((shape, 1) for shape in SHAPES), ("square", 2), ("square", 3)]:
        built, stem = model(nonzeros, *SHAPES[shape], degree), f"{shape}-{degree}"
        for suffix in ["nl", "lp"] if degree == 1 else ["nl"]:
            built.write(str(path := folder / f"{stem}.{suffix}"))
            yield path
        scip = in_scip(folder / f"{stem}.nl")
        for suffix in {1: ["pip", "mps"], 2: ["pip", "mps", "lp"], 3: ["pip"]}[degree]:
            scip.writeProblem(str(path := folder / f"{stem}.{suffix}"), verbose=False)
            yield path


def seconds(work, *arguments):
    gc.collect()
    start = time.process_time()
    made = work(*arguments)
    return time.process_time() - start, made


def main(*sizes: str) -> None:
    print(" non-zeros shape-degree     MB  SCIP s   rlt s  ratio  then relax s  exact rows s")
    for nonzeros in map(int, sizes or ["200000"]):
        with tempfile.TemporaryDirectory() as folder:
            paths = list(files(Path(folder), nonzeros))
            for path in paths:
                ours, theirs = (min(seconds(read, path)[0] for _ in range(REPEATS)) for read in (rlt.read, in_scip))
                program = rlt.read(path)
                relaxing = seconds(rlt.relax, program, 1, "support")[0]
                exact = seconds(lambda read: stated_of(read).problem.exact[0], program)[0]
                figures = f"{path.stat().st_size / 1e6:5.0f}{theirs:8.2f}{ours:8.2f}{ours / theirs:7.1f}"
                figures += f"{relaxing:14.2f}{exact:14.2f}"
                print(f"{nonzeros:10,} {path.name:14}{figures}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
