"""The public instances and their known optima, and the dense random programs of the other benchmarks."""

import csv
import math
import sys
from dataclasses import dataclass
from itertools import combinations_with_replacement
from pathlib import Path

import numpy as np

from rlt.api.program import Program, program_of
from rlt.model.statement import Statement, Variable

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
SETS = ["polynomial", "algebraic", "wide"]
TOLERANCE = 2e-6  # relative; the known optima come from solvers that accept points 1e-6 outside a constraint


@dataclass(frozen=True)
class Instance:
    name: str
    family: str
    integers: int
    degree: int  # 0 where it is no polynomial
    sign: int  # -1 to maximise
    optimum: float  # NaN where none is known
    path: Path
    is_proved: bool  # and not only the best value that is known

    def gap(self, bound: float) -> float:
        """Negative where the bound passes the optimum."""
        return self.sign * (self.optimum - bound) / max(1.0, abs(self.optimum))


def instances(words: list[str], collection: str = "polynomial") -> list[Instance]:
    """Those whose name or family contains one of the words; all if there are none."""
    if not (folder := DATA / collection).is_dir():
        sys.exit(f"the public instances are not in {folder}")
    with (folder / "reference.csv").open(encoding="utf-8") as file:
        rows = [
            row
            for row in csv.DictReader(file)
            if not words or any(w in row["name"] or w == row["family"] for w in words)
        ]
    return [
        Instance(
            r["name"],
            r["family"],
            int(r["integers"]),
            int(r["degree"] or 0),
            1 if r["sense"] == "min" else -1,
            float(r["optimum"] or "nan"),
            min((folder / "instances").glob(f"{r['name']}.*")),
            bool(r["optimum"]) and not r.get("optimum_source", "").startswith("best"),
        )
        for r in rows
    ]


def dense_program(variables: int, degree: int, seed: int = 0) -> Program:
    """Every monomial up to the degree, with random coefficients, on a random box that has 0 at no corner."""
    rng = np.random.default_rng(seed)
    monomials = [m for k in range(1, degree + 1) for m in combinations_with_replacement(range(variables), k)]
    objective = dict(
        zip(
            monomials,
            (rng.integers(1, 100, len(monomials)) * rng.choice([-1, 1], len(monomials))).tolist(),
            strict=True,
        )
    )
    box = [Variable(f"x{k}", -int(rng.integers(1, 3)), int(rng.integers(1, 3))) for k in range(variables)]
    return program_of(Statement(box, "minimize", objective, []))


def geometric_mean(values: list[float], shift: float = 0.0) -> float:
    return math.exp(sum(math.log(value + shift) for value in values) / len(values)) - shift
