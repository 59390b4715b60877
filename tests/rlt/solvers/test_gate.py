"""A solver may say anything. Only what its multipliers prove comes out."""

import math
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from linear_samples import milp_of, optimum, random_milp

import rlt
from rlt.search.milp import CheckedSearch
from rlt.solvers import highs, strategy
from rlt.solvers.claim import Claim, Status
from rlt.solvers.clock import Clock
from rlt.solvers.gate import claims, word

INF = np.inf
x, y, n, m = sp.symbols("x y n m")


def judged(claim, lp):
    return claims.judge(claim, lp, claims.Evidence(lp.box), Clock())


def in_fractions(lp, duals):
    """The naive twin: weak duality over the box."""
    total, reduced = Fraction(lp.offset), list(map(Fraction, lp.c))
    for row, dual, low, high in zip(lp.A.toarray(), duals, lp.row_lower, lp.row_upper, strict=True):
        if math.isfinite(side := low if dual > 0 else high):
            total += Fraction(dual) * Fraction(side)
            reduced = [cost - Fraction(dual) * Fraction(a) for cost, a in zip(reduced, row, strict=True)]
    return total + sum(
        min(r * Fraction(low), r * Fraction(high)) for r, low, high in zip(reduced, *lp.box, strict=True)
    )


@pytest.mark.parametrize("seed", range(20))
def test_any_multipliers_prove_no_more_than_in_fractions(seed):
    lp, rng = random_milp(seed, integers=False, sense="minimize"), np.random.default_rng(seed)
    lp = lp.within((np.maximum(lp.col_lower, -10), np.minimum(lp.col_upper, 10)))
    true = highs.solve(lp, Clock()).duals
    assert judged(Claim(Status.OPTIMAL, optimum(lp), duals=true), lp).bound == pytest.approx(optimum(lp))
    for noise in (1e-15, 1e-8, 1):
        duals = true + noise * rng.normal(size=len(true))
        fact, exact = judged(Claim(Status.OPTIMAL, optimum(lp) + 1, duals=duals), lp), in_fractions(lp, duals)
        assert fact.status == "stalled" and exact - Fraction(1, 10**9) < fact.bound <= exact


def test_a_reduced_cost_on_a_free_column_proves_nothing():
    lp = milp_of([[1, -1]], [0], [INF], [1, -1 - 2.0**-40], [-INF] * 2, [INF] * 2)
    assert judged(Claim(Status.OPTIMAL, 0.0, np.zeros(2), np.ones(1)), lp).bound == -INF


@pytest.mark.parametrize(("side", "status"), [(2.001, "infeasible"), (2, "stalled")])
def test_infeasible_needs_its_ray(side, status):
    lp = milp_of([[1, 1]], [side], [INF], [0, 0], [0, 0], [1, 1])
    assert judged(Claim(Status.INFEASIBLE, INF, duals=np.ones(1)), lp).status == status
    assert judged(Claim(Status.INFEASIBLE, INF), lp).status == "stalled"


@pytest.mark.parametrize("lie", [Claim(Status.INFEASIBLE, INF), Claim(Status.UNBOUNDED), Claim(Status.OPTIMAL, 9.0)])
def test_a_lie_about_an_lp_stalls_with_a_reason(lie, monkeypatch):
    monkeypatch.setattr(strategy, "claims", lambda *_: [lie])
    result = rlt.relax(rlt.Program(minimize=x * y, subject_to=[x + y >= 3], bounds={x: (1, 2), y: (1, 2)})).solve()
    assert (result.status, result.checked) == ("stalled", True) and result.bound <= 2 and "solver" in result.message


def test_a_word_is_never_taken_against_a_known_point():
    taken = claims.on_trust(Claim(Status.OPTIMAL, 5.0), known=5.0)
    assert (taken.bound, taken.checked) == (5, False)
    for claim in (Claim(Status.OPTIMAL, 5.1), Claim(Status.INFEASIBLE, INF)):
        assert claims.on_trust(claim, known=5.0).bound == -INF


@pytest.mark.parametrize(
    ("row", "costs", "upper", "taken"),
    [
        ([1, 3], [1, 2], 10, True),
        ([1, 1e-7], [1, 2], 10, True),  # its term cannot matter
        ([1, 1e-7], [1, 2], 1e6, False),
        ([1, 3], [1, 1e9], 1e6, False),
        ([1, 3], [1, 2], 1e9, False),
        ([1, 3], [1, 2], 1e-6, False),
    ],
)
def test_the_range_in_which_a_word_is_taken(row, costs, upper, taken):
    milp = milp_of([row], [0], [7], costs, [0, 0], [upper] * 2, [1, 0])
    assert (word.in_range(milp, milp.box, False) is not None) == taken


@pytest.mark.parametrize("solve", [rlt.solve, lambda program, **options: rlt.relax(program).solve(**options)])
def test_rigorous_takes_no_word(solve, monkeypatch):
    monkeypatch.setattr(CheckedSearch, "is_small", False)
    rng, items = np.random.default_rng(0), sp.symbols("k:12")
    weights, values = rng.integers(10, 60, (2, 12)).tolist()
    rows, bounds = [np.dot(weights, items) <= 301 + x], {x: (0, 1)} | dict.fromkeys(items, (0, 9))
    program = rlt.Program(maximize=np.dot(values, items) - 9 * x, subject_to=rows, bounds=bounds, integer=items)
    best = [0] * 303  # by dynamic programming, for each capacity
    for weight, value in list(zip(weights, values, strict=True)) * 9:
        best = [max(old, best[k - weight] + value) if k >= weight else old for k, old in enumerate(best)]
    trusting, rigorous = solve(program), solve(program, rigorous=True)
    assert (trusting.checked, rigorous.checked) == (False, True)
    assert max(best[301], best[302] - 9) <= rigorous.bound == pytest.approx(trusting.bound, rel=2e-4)
