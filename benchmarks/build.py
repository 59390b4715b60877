"""Building dense relaxations, beside SymPy's sparse ring and HiGHS's loading; and how a sparse one scales."""

import math
import random
import time
import tracemalloc
from collections.abc import Callable

import highspy
import sympy as sp

import rlt
from benchmarks.instances import dense_program

SHAPES = [(1000, 2), (60, 3), (20, 4), (30, 4), (10, 6)]
SAMPLE = 3000  # products that SymPy forms; its time is scaled up to all of them
REPEATS = 3


def best_seconds(step: Callable[[], object]) -> float:
    times = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        step()
        times.append(time.perf_counter() - start)
    return min(times)


def ring_seconds(relaxation: rlt.Relaxation, variables: int, order: int) -> float:
    _, *generators = sp.ring([f"x{k}" for k in range(variables)], sp.RR)
    sides = zip(generators, relaxation.col_lower.tolist(), relaxation.col_upper.tolist(), strict=False)
    factors = [factor for x, lower, upper in sides for factor in (x - lower, upper - x)]
    rng = random.Random(0)
    sample = [rng.choices(factors, k=order) for _ in range(SAMPLE)]
    return (
        best_seconds(lambda: [math.prod(chosen[1:], start=chosen[0]) for chosen in sample])
        * relaxation.A.shape[0]
        / SAMPLE
    )


def load(r: rlt.Relaxation) -> None:
    highs = highspy.Highs()
    highs.silent()
    sides = (r.c, r.col_lower, r.col_upper, r.row_lower, r.row_upper)
    highs.passModel(*r.A.shape[::-1], r.A.nnz, 2, 1, r.offset, *sides, r.A.indptr, r.A.indices, r.A.data, r.integrality)


def dense(variables: int, order: int) -> None:
    program = dense_program(variables, order)
    seconds = best_seconds(lambda: rlt.relax(program, order, "bounds"))
    tracemalloc.start()
    relaxation = rlt.relax(program, order, "bounds")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    matrix = relaxation.A
    size = matrix.data.nbytes + matrix.indices.nbytes + matrix.indptr.nbytes
    ring, loading = ring_seconds(relaxation, variables, order), best_seconds(lambda: load(relaxation))
    print(
        f"{(variables, order)!s:>10}{matrix.nnz:12,}{seconds:9.3f}"
        f"{ring / seconds:14.0f}{seconds / loading:14.2f}{peak / size:14.2f}"
    )


def chain_seconds(length: int) -> float:
    x = sp.symbols(f"x:{length}")
    objective = sp.Add(*(x[k] * x[k + 1] * (k % 7 - 3) + x[k] for k in range(length - 1)))
    constraints = [rlt.between(None, x[k] * x[k + 1] + x[k + 1] * x[k + 2] + x[k], 2) for k in range(length - 2)]
    bounds = dict.fromkeys(x, (-1, 2))
    return best_seconds(
        lambda: rlt.relax(rlt.Program(minimize=objective, subject_to=constraints, bounds=bounds), 2, "support")
    )


def main() -> None:
    print(f"{'shape':>10}{'non-zeros':>12}{'seconds':>9}{'ring / build':>14}{'build / load':>14}{'peak / matrix':>14}")
    for shape in SHAPES:
        dense(*shape)
    small, large = chain_seconds(3000), chain_seconds(30000)
    print(
        f"reading and relaxing a chain: 3,000 variables {small:.2f} s, 30,000 {large:.2f} s, ratio {large / small:.1f}"
    )


if __name__ == "__main__":
    main()
