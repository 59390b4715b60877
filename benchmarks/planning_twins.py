"""The derived models against the paper's, typed by hand: their size, and HiGHS's time on each.

    python benchmarks/planning_twins.py

Both models go to HiGHS with the same options and seeds. Times are process CPU seconds, as geometric means over seeds.
"""

import sys
import time
from pathlib import Path
from statistics import geometric_mean

import click
import highspy

import rlt
from tep_models import load_case, nlacs, nldcs

sys.path.insert(0, str(Path(__file__).parent.parent / "tests" / "support"))
import hand_typed

# The scenarios of the paper's three tables, and Garver's DC system: a case, its options, and τ² for an AC model.
SCENARIOS = [
    ("garver6", {"dispatch": "fixed"}, None),
    ("ieee24", {"dispatch": "g1", "max_new": 2}, None),
    ("ieee24", {"dispatch": "g2", "max_new": 2}, None),
    ("brazil46", {"dispatch": "fixed", "max_new": 2}, None),
    ("garver6-ac", {"dispatch": "free", "greenfield": True}, 0),
    ("garver6-ac", {"dispatch": "free", "greenfield": True}, 1),
    ("brazil46-ac", {"dispatch": "fixed", "max_new": 2}, 0),
    ("brazil46-ac", {"dispatch": "fixed", "max_new": 2}, 1),
]


def derive(case, tau2, binary):
    group = 1 if binary else None
    program = nldcs(case, group) if tau2 is None else nlacs(case, group, tau2=tau2, flows=True)
    return rlt.relax(program, order=2, products="support")


def as_lp(relaxation):
    highs, matrix = hand_typed.solver(), relaxation.A
    shape = *matrix.shape[::-1], matrix.nnz, highspy.MatrixFormat.kRowwise, highspy.ObjSense.kMinimize
    sides = relaxation.col_lower, relaxation.col_upper, relaxation.row_lower, relaxation.row_upper
    entries = matrix.indptr, matrix.indices, matrix.data
    highs.passModel(*shape, relaxation.offset, relaxation.c, *sides, *entries, relaxation.integrality)
    return highs.getLp()


def measure(lp, seeds):
    seconds = []
    for seed in range(seeds):
        highs = hand_typed.solver(seed)
        highs.passModel(lp)
        started = time.process_time()
        optimum = hand_typed.optimum(highs)
        seconds.append(time.process_time() - started)
    return f"{lp.num_row_} × {lp.num_col_}, {len(lp.a_matrix_.value_)}", optimum, geometric_mean(seconds)


def compare(name, options, tau2, binary, seeds):
    case = load_case(name, **options)
    started = time.process_time()
    relaxation = derive(case, tau2, binary)
    deriving = time.process_time() - started
    typed = hand_typed.dc_model(case, binary) if tau2 is None else hand_typed.ac_model(case, tau2, binary)
    (size, optimum, ours), (typed_size, expected, theirs) = (
        measure(lp, seeds) for lp in (as_lp(relaxation), typed.getLp())
    )
    if abs(optimum - expected) > 1e-5 * expected:
        raise click.ClickException(f"{name}: the derived model gives {optimum}, and the typed one {expected}")
    model = ("LDC", "DM")[binary] if tau2 is None else f"{('LAC', 'LACB')[binary]}, τ² = {tau2}"
    print(
        f"| {name}, {case.dispatch} | {model} | {size} | {typed_size} | {deriving:.2f} | {ours:.2f} | {theirs:.2f} "
        f"| {ours / theirs:.2f} |",
        flush=True,
    )
    return ours / theirs


@click.command()
@click.option("--seeds", default=3)
def main(seeds):
    derive(load_case("garver6"), None, False)  # imports are not part of any figure
    print("| Case | Model | Derived: rows × columns, non-zeros | Typed | State and derive | Solve | Typed | Ratio |")
    print("|---" * 8 + "|")
    ratios = [compare(*scenario, binary, seeds) for scenario in SCENARIOS for binary in (False, True)]
    print(f"\nGeometric mean of the ratios: {geometric_mean(ratios):.2f}")


if __name__ == "__main__":
    main()
