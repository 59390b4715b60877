"""The models that a new user tries first, and stating arrays beside Pyomo.

python -m benchmarks.structure [--seeds N] [--first SEED] [WORD ...]

The data are fresh at each run, unless --first repeats one. A word chooses the models that have it in their name.
"""

import argparse
import gc
import secrets
import sys
import time
from functools import partial

import numpy as np
import pyomo.environ as pyo
import scipy.sparse
import sympy as sp

import rlt
from benchmarks import classics

LIMIT = 10
MODELS = {
    "least squares, 20 free": partial(classics.least_squares, 20, False),
    "least squares, 20 integers": partial(classics.least_squares, 20, True),
    "Rosenbrock, 20": classics.rosenbrock(20),
    "Broyden, 20": classics.broyden(20),
    "Rosenbrock, 200, tilted": partial(classics.rosenbrock, 200, 1.0),
    "Broyden, 200, tilted": partial(classics.broyden, 200, 1.0),
    "Broyden, 200, slightly tilted": partial(classics.broyden, 200, 0.1),
    "quartic on the sphere, 8": partial(classics.sphere, 8),
    "quartic on the sphere, 12": partial(classics.sphere, 12),
    "Goldstein-Price, free": classics.goldstein_price(),
    "six-hump camel, free": classics.camel(),
    "reciprocal, ratio, root and Max": classics.algebraic,
}


def timed(call, *arguments):
    gc.collect()
    start = time.perf_counter()
    return call(*arguments), time.perf_counter() - start


def models(words, seeds):
    """Whether both forms of a model agree, with each other and with its known optimum."""
    print(f"{'proved, and the longest seconds':36}{'as squares':>18}{'multiplied out':>18}")
    agreed = True
    for name, source in MODELS.items():
        if words and not any(word in name for word in words):
            continue
        cases = list(map(source, seeds)) if callable(source) else [source]
        runs = [[timed(rlt.solve, case.program(form), 1e-4, LIMIT) for form in (False, True)] for case in cases]
        for case, pair in zip(cases, runs, strict=True):
            best = min(value for value in (case.optimum, *(s.objective for s, _ in pair)) if value is not None)
            agreed &= all(s.bound <= best + 1e-6 * max(abs(best), 1) for s, _ in pair)
        columns = list(zip(*runs, strict=True))
        proved = [sum(s.status == "optimal" and seconds <= LIMIT for s, seconds in column) for column in columns]
        cells = (f"{k} of {len(runs)}, {max(t for _, t in c):5.2f}" for k, c in zip(proved, columns, strict=True))
        print(f"{name:36}" + "".join(f"{cell:>18}" for cell in cells), flush=True)
    result, seconds = timed(lambda: rlt.relax(classics.camel().program(True)).tighten().solve())
    print(f"six-hump camel, by cuts: {result!r} in {seconds:.2f} s")
    return agreed


def arrays(seed, count=500, rows=1000):
    """Each from the same arrays to a whole model, variables and bounds included. Best of five."""
    rng = np.random.default_rng(seed)
    factor, b = rng.normal(size=(count, count)), rng.random(rows)
    Q, A = factor.T @ factor / count, scipy.sparse.random_array((rows, count), density=0.02, rng=rng, format="csr")

    def ours():
        sp.core.cache.clear_cache()
        x = sp.symbols(f"x:{count}")
        block = rlt.between(None, rlt.linear(A, x), b)
        return rlt.Program(minimize=rlt.quadratic(Q, x), subject_to=[block], bounds=dict.fromkeys(x, (-1, 1)))

    def theirs():
        model = pyo.ConcreteModel()
        model.x = pyo.Var(range(count), bounds=(-1, 1))
        x, entries, data, columns = list(model.x.values()), Q.tolist(), A.data.tolist(), A.indices.tolist()
        model.goal = pyo.Objective(
            expr=pyo.quicksum(q * a * c for row, a in zip(entries, x, strict=True) for q, c in zip(row, x, strict=True))
        )
        model.rows = pyo.Constraint(
            range(rows),
            rule=lambda _, i: (
                pyo.quicksum(data[k] * x[columns[k]] for k in range(*A.indptr[i : i + 2])) + 0 * x[0] <= b[i]
            ),
        )
        return model

    first, second = (min(timed(state)[1] for _ in range(5)) for state in (ours, theirs))
    print(f"\nstating x'Qx with {count} variables and {rows:,} rows: {first:.3f} s")
    print(f"Pyomo: {second:.3f} s, or {second / first:.1f} times as long")
    program = ours()
    terms, (solution, seconds) = timed(repr, program)[1], timed(rlt.solve, program)
    print(f"its first use makes exact terms in {terms:.2f} s; then {solution!r} in {seconds:.2f} s")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first", type=int, default=secrets.randbelow(10**6))
    given = parser.parse_args()
    print(f"seeds from {given.first}")
    agreed = models(given.words, range(given.first, given.first + given.seeds))
    arrays(given.first)
    sys.exit(0 if agreed else "a bound passes a known point")


if __name__ == "__main__":
    main()
