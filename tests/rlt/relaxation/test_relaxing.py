import math
import random
from itertools import combinations, pairwise

import numpy as np
import pytest
import sympy as sp
from naive_twin import naive_bound
from random_programs import Sample, random_sample
from scipy.optimize import Bounds, LinearConstraint, milp

import rlt

x, y, z = sp.symbols("x y z")


def test_the_papers_example():
    x1, x2 = sp.symbols("x1 x2")
    relaxation = rlt.relax(rlt.Program(minimize=x1 * (x2 - 1), subject_to=[x1 >= 1, x2 >= 2]), order=2)
    assert relaxation.monomials == [x1, x2, x1 * x2]
    assert (relaxation.A.toarray().tolist(), relaxation.row_lower.tolist()) == ([[-2, -1, 1]], [-2])
    assert relaxation.origin(0) == ("x1 >= 1", "x2 >= 2")
    assert "(x1 - 1)(x2 - 2) >= 0" in relaxation.explain()
    result = relaxation.solve()
    assert (result.status, result.bound, result.point, result.exact) == ("optimal", 1, {x1: 1, x2: 2}, True)


@pytest.mark.parametrize(("name", "published"), [("spar020-100-1", 1066.00), ("spar030-060-1", 1454.75)])
def test_published_rlt_bounds(shared_data, name, published):
    program = rlt.read(shared_data / "polynomial" / "instances" / f"{name}.pip")
    assert rlt.relax(program, 2, "bounds").solve().bound == pytest.approx(published, abs=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_each_row_is_the_product_that_its_origin_names(seed):
    sample = random_sample(seed, ("box", "half", "free"))
    relaxation = rlt.relax(sample.program(), 3, "all")
    rng = random.Random(seed)
    point = {symbol: rng.uniform(-2, 2) for symbol in sample.symbols}
    values = relaxation.A @ relaxation.lift(point) - relaxation.row_lower
    stated = {f"c{k}": g for k, g in enumerate(sample.inequalities + sample.equalities, 1)}

    def factor(name):
        expression = stated.get(name) or sp.sympify(name)
        return expression.gts - expression.lts if expression.is_Relational else expression

    for row in rng.sample(range(len(values)), min(len(values), 15)):
        assert values[row] == pytest.approx(float(math.prod(map(factor, relaxation.origin(row))).subs(point)))


@pytest.mark.parametrize("seed", range(8))
def test_the_public_matrices_give_the_reported_bound(seed):
    sample = random_sample(seed, ("box", "binary", "integer"))
    r = rlt.relax(sample.program())
    sign = 1 if r.sense == "minimize" else -1
    rows, columns = LinearConstraint(r.A, r.row_lower, r.row_upper), Bounds(r.col_lower, r.col_upper)
    theirs = milp(sign * r.c, constraints=rows, bounds=columns, integrality=r.integrality)
    assert r.solve().bound == pytest.approx(sign * theirs.fun + r.offset, abs=1e-5)


def test_an_unbounded_relaxation_says_why():
    result = rlt.relax(rlt.Program(minimize=x * y + z, bounds={x: (0, 1), z: (0, None)})).solve()
    assert (result.status, result.bound) == ("unbounded", -math.inf)
    assert result.message == "the relaxation is unbounded: y has no bounds."
    result = rlt.relax(rlt.Program(maximize=x**3 + x * y, bounds={x: (0, 1), y: (0, 1)}), order=2).solve()
    assert result.bound == math.inf
    assert "x^3 needs order 3" in result.message


@pytest.mark.parametrize(("shift", "scale"), [(0, 1), (10**6, 1), (-(10**4), 1000), (5, sp.Rational(1, 1000))])
def test_wide_and_shifted_boxes_keep_their_accuracy(shift, scale):
    t = (x - shift) / scale
    program = rlt.Program(minimize=(t - 50) ** 2 * (t - 150) ** 2 + t, bounds={x: (shift, shift + 200 * scale)})
    # The least Bernstein coefficient, which is what the bound products of one variable prove.
    u = sp.Symbol("u")
    power = sp.Poly(((t - 50) ** 2 * (t - 150) ** 2 + t).subs(x, shift + 200 * scale * u), u).all_coeffs()[::-1]
    least = min(sum(power[j] * sp.binomial(k, j) / sp.binomial(4, j) for j in range(k + 1)) for k in range(5))
    bound = rlt.relax(program).solve().bound
    assert bound <= least
    assert bound == pytest.approx(float(least), rel=1e-9)
    assert bound / 1000 < rlt.relax(program).tighten().solve().bound <= 49.999975


def test_a_huge_big_m_does_not_raise_the_bound():
    a, b = sp.symbols("a b")
    difference = x - y
    constraints = [
        sp.Eq(1e5 * a * difference + 10 * b * difference, 1e-4),
        1e5 * a * abs(difference) <= 1e7 * a,
        10 * b * abs(difference) <= 1e7 * b,
        abs(difference) <= 1000100,
    ]
    program = rlt.Program(minimize=10 * a + 20 * b, subject_to=constraints, binary=[a, b])
    assert rlt.relax(program, 2, "support").solve().bound <= 10  # a = 1, x - y = 1e-9


@pytest.mark.parametrize("seed", range(6))
def test_integers_with_wide_ranges(seed):
    rng = random.Random(seed)
    a, b = rng.randint(10**5, 10**6), rng.randint(10**5, 10**6)
    weights = [rng.randint(10**9, 10**10) for _ in range(6)]
    chosen = sp.symbols("b:6")
    load = sum(w * v for w, v in zip(weights, chosen, strict=True))
    sample = Sample(
        list(chosen),
        a * chosen[0] * chosen[1] - b * sum(chosen),
        [sum(weights[:3]) - load],
        [],
        dict.fromkeys(chosen, (0, 1)),
        chosen,
        {},
    )
    assert rlt.relax(sample.program()).solve().bound == pytest.approx(sample.brute_force(), rel=1e-6)


def test_parallel_columns_are_merged():
    program = rlt.Program(minimize=z * (x - y), subject_to=[abs(x - y) <= 2], bounds={z: (0, 3)})
    relaxation = rlt.relax(program, products="support")
    assert relaxation.monomials[3:] == [x * z - y * z]
    assert relaxation.solve().bound == pytest.approx(-6)


@pytest.mark.parametrize("seed", range(6))
def test_ordered_binaries_need_fewer_rows_for_the_same_bound(seed):
    rng = random.Random(seed)
    chain = list(sp.symbols("b:4"))
    objective = sum(rng.randint(-5, 5) * b * (x - y) + rng.randint(-3, 3) * b for b in chain) + x - y
    order = [first - second for first, second in pairwise(chain)]
    bounds = dict.fromkeys(chain, (0, 1)) | {x: (None, None), y: (None, None)}
    sample = Sample([*chain, x, y], objective, [*order, 2 - x + y, 2 + x - y, 6 + 2 * x - 2 * y], [], bounds, chain, {})
    relaxation = rlt.relax(sample.program(), 2, "support", continuous=True)
    assert relaxation.A.shape[0] == 2 * 5 + 3
    assert relaxation.solve().bound == pytest.approx(naive_bound(sample, 2, "support"))


def test_a_large_lp_is_solved_to_the_simplexs_value():
    rng = random.Random(0)
    variables = sp.symbols("v:20")
    objective = sp.Add(*(rng.randint(-9, 9) * a * b * c for a, b, c in combinations(variables, 3)))
    r = rlt.relax(rlt.Program(minimize=objective, bounds=dict.fromkeys(variables, (-1, 2))), 3, "bounds")
    assert r.A.nnz > 50_000
    from scipy.optimize import linprog

    vertex = linprog(r.c, -r.A, -r.row_lower, bounds=np.column_stack([r.col_lower, r.col_upper]), method="highs-ipm")
    assert vertex.fun * (1 + 1e-6) <= r.solve().bound <= vertex.fun * (1 - 1e-9)


def test_a_long_chain_builds_in_proportion():
    v = sp.symbols("v:5000")
    program = rlt.Program(minimize=sp.Add(*(a * b for a, b in pairwise(v))), bounds=dict.fromkeys(v, (-1, 1)))
    assert rlt.relax(program).A.shape == (4 * 4999, 9999)


@pytest.mark.parametrize("family", ["all", "bounds"])
def test_too_large_is_refused_with_what_fits(family):
    v = sp.symbols("v:200")
    program = rlt.Program(minimize=v[0] * v[1], bounds=dict.fromkeys(v, (1, 2)))
    with pytest.raises(
        rlt.RLTError, match=r'about 1\.\de\+26 non-zeros.*"support" fits at this order, and order 2 fits'
    ):
        rlt.relax(program, 12, family)
    with pytest.raises(rlt.RLTError, match="max_nonzeros"):
        rlt.relax(program, 2, family, max_nonzeros=1000)


def test_products_of_binary_constraints_stay_within_a_budget():
    rng = random.Random(0)
    v = sp.symbols("v:14")
    terms = [math.prod(rng.sample(v, rng.randint(3, 7))) for _ in range(10)]
    constraints = [sum(rng.randint(-5, 5) * term for term in terms) <= 3 for _ in range(7)]
    relaxation = rlt.relax(rlt.Program(maximize=sum(terms), subject_to=constraints, binary=v))
    assert relaxation.A.nnz < 1_000_000


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: rlt.relax(p, 0), "order must be"),
        (lambda p: rlt.relax(p, 2.5), "order must be"),
        (lambda p: rlt.relax(p, products="some"), "products must be one of"),
        (lambda p: rlt.relax("model.pip"), "rlt.read"),
        (lambda p: rlt.relax(p).solve(time_limit=-1), "time_limit must be"),
        (lambda p: rlt.relax(p).solve(gap=math.nan), "gap must be"),
        (lambda p: rlt.relax(p).solve("nothing"), "nothing"),
        (lambda p: rlt.relax(p).lift({x: 1}), "no number for y"),
        (lambda p: rlt.relax(p).origin(99), "no row 99"),
        (lambda p: rlt.solve(p, gap=-1), "gap must be"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(rlt.RLTError, match=message):
        call(rlt.Program(minimize=x * y, bounds={x: (0, 1), y: (0, 1)}))


def test_with_no_time_the_box_still_gives_a_bound():
    program = rlt.Program(minimize=z, subject_to=[z >= x * y - x], bounds={x: (-1, 2), y: (0, 3)})
    result = rlt.relax(program).solve(time_limit=0)
    assert (result.status, result.point) == ("time_limit", None)
    assert -10 < result.bound <= -2


def test_a_product_that_cancels_to_rounding_is_no_cut():
    """With b binary, the second constraint times 1 - b times b is zero."""
    a, b = sp.symbols("a b")
    third = sp.Rational(1, 3)
    program = rlt.Program(
        maximize=(13 * x**2 * a - 26 * x * y * z - 13 * x - 26 * b) / 7 - 2.2,
        subject_to=[
            (26 * b + 1300) / 7 >= z / 3,
            2 * a + 2 * third >= y * a * z / 3 + a * z,
            sp.Eq(2 * y * b / 3 - a * b / 3 + 13 * a / 7 + 4, 0),
        ],
        bounds={x: (55, 275), y: (-110, 0), z: (sp.Rational(1089, 10), sp.Rational(1133, 10))},
        binary=[a, b],
    )
    assert rlt.relax(program, continuous=True).solve().bound == pytest.approx(1098817.759)


def test_a_product_that_nearly_cancels_is_no_cut():
    """The cube of the constraint times x is (9 - 3y)³·x, from terms of 1e16."""
    big_m = 334000 * x - 3 * y >= 333991
    program = rlt.Program(maximize=x * y, subject_to=[big_m], bounds={y: (-1, 3)}, binary=[x])
    assert rlt.relax(program, 4, "all", continuous=True).solve().bound >= 3


@pytest.mark.parametrize("seed", range(20))
def test_no_bound_passes_a_feasible_point_when_coefficients_are_rounded(seed):
    sample = random_sample(seed, ("binary", "binary", "box", "far", "wide"), unit=sp.Rational(13, 7))
    sign, known = 1 if sample.sense == "minimize" else -1, float(sample.objective.subs(sample.point))
    for order in (3, 4):
        assert sign * rlt.relax(sample.program(), order).solve().bound <= sign * known + 1e-7 * abs(known)


def test_a_start_changes_no_answer():
    rng, items = np.random.default_rng(0), sp.symbols("b:400")
    weights, costs = rng.integers(5, 40, (2, 400)).tolist()
    enough = sp.Add(*(weight * item for weight, item in zip(weights, items, strict=True))) >= 333
    program = rlt.Program(minimize=rlt.linear(np.array(costs), items), subject_to=[enough], binary=items)
    relaxation = rlt.relax(program, order=1)
    bounds = [relaxation.solve(start=dict.fromkeys(items, value)).bound for value in (0, 1, 7)]
    assert bounds == pytest.approx([relaxation.solve().bound] * 3)
    with pytest.raises(rlt.RLTError, match="no value for the integer b1"):
        relaxation.solve(start={items[0]: 1})
