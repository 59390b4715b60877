import itertools
import math

import numpy as np
import pytest
from naive_twin import naive_bound
from random_programs import random_sample

import rlt

NAMED = ["support", "bounds", "cliques", "all"]
ORDERS = [1, 2, 3, 4]
BOUNDED = ("box", "box", "binary", "integer")


def sample_for(seed):
    return random_sample(seed, BOUNDED) if seed % 2 else random_sample(seed)


def lower_bound(sample, order, family):
    bound = rlt.relax(sample.program(), order, family, continuous=True).solve().bound
    return bound if sample.sense == "minimize" else -bound


@pytest.mark.parametrize("family", [*NAMED, "auto"])
@pytest.mark.parametrize("seed", range(12))
def test_a_lifted_feasible_point_satisfies_every_row(seed, family):
    sample = sample_for(seed)
    for order in ORDERS:
        relaxation = rlt.relax(sample.program(), order, family)
        y = relaxation.lift(sample.point)
        assert np.all(relaxation.A @ y >= relaxation.row_lower - 1e-9)
        assert np.all(relaxation.A @ y <= relaxation.row_upper + 1e-9)
        assert np.all((relaxation.col_lower <= y) & (y <= relaxation.col_upper))
        assert relaxation.c @ y + relaxation.offset == pytest.approx(float(sample.objective.subs(sample.point)))
    assert y == pytest.approx([float(monomial.subs(sample.point)) for monomial in relaxation.monomials])


@pytest.mark.parametrize("family", NAMED)
@pytest.mark.parametrize("seed", range(12))
def test_the_bound_is_the_naive_twins(seed, family):
    sample = sample_for(seed)
    for order in ORDERS:
        bound = rlt.relax(sample.program(), order, family, continuous=True).solve().bound
        assert bound == pytest.approx(naive_bound(sample, order, family), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("family", [*NAMED, "auto"])
@pytest.mark.parametrize("seed", range(12, 20))
def test_a_higher_order_is_never_weaker(seed, family):
    sample = sample_for(seed)
    bounds = [lower_bound(sample, order, family) for order in ORDERS]
    for weaker, stronger in itertools.pairwise(bounds):
        assert stronger >= weaker - 1e-6 * (1 + abs(weaker) if math.isfinite(weaker) else 1)


@pytest.mark.parametrize("seed", range(20, 30))
def test_auto_is_at_least_as_strong_as_support(seed):
    sample = sample_for(seed)
    for order in ORDERS:
        assert lower_bound(sample, order, "auto") >= lower_bound(sample, order, "support") - 1e-6


@pytest.mark.parametrize("seed", range(15))
def test_binary_programs_are_exact_at_order_n(seed):
    sample = random_sample(seed, ["binary"], size=5)
    count = len(sample.symbols)

    def bound(order, family):
        return rlt.relax(sample.program(), order, family, continuous=True).solve().bound

    assert bound(count, "auto") == pytest.approx(sample.brute_force(), abs=1e-7)
    # In the named families a constraint counts as a factor beside the n bounds.
    assert bound(count + 1, "all") == pytest.approx(sample.brute_force(), abs=1e-7)
    sample.inequalities, sample.equalities = [], []
    for family in ("bounds", "cliques", "all", "auto"):
        assert bound(count, family) == pytest.approx(sample.brute_force(), abs=1e-7)
    sample.objective += 5 * math.prod(sample.symbols)  # the support then holds every monomial
    assert bound(count, "support") == pytest.approx(sample.brute_force(), abs=1e-7)
