"""The derived models against the paper's, typed by hand."""

import hand_typed
import numpy as np
import pytest
import sympy as sp
from sample_grids import random_grid

import rlt
from tep_models import load_case, nlacs, nldcs

DC_CASES = [load_case("garver6"), load_case("garver6", dispatch="free"), load_case("ieee24", max_new=2)]
AC_CASES = [load_case("garver6-ac", max_new=2), load_case("garver6-ac", greenfield=True, max_new=2)]
RANDOM = [random_grid(seed) for seed in range(5)]


def name(case):
    return f"{case.name}-{case.dispatch}" + "-greenfield" * case.greenfield


def derived(program, order=2, continuous=False):
    result = rlt.relax(program, order=order, products="support", continuous=continuous).solve()
    return np.inf if result.status == "infeasible" else result.value


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("binary", [False, True], ids=["LDC", "DM"])
@pytest.mark.parametrize("case", DC_CASES + RANDOM, ids=name)
def test_dc_models_are_the_papers(case, binary, continuous):
    expected = hand_typed.optimum(hand_typed.dc_model(case, binary, continuous))
    assert derived(nldcs(case, 1 if binary else None), continuous=continuous) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("case", DC_CASES[:2] + RANDOM, ids=name)
def test_dm_with_its_looser_printed_limit_has_the_same_plans(case):
    expected = hand_typed.optimum(hand_typed.dc_model(case, binary=True, as_printed=True))
    assert derived(nldcs(case, 1)) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("binary", [False, True], ids=["LAC", "LACB"])
@pytest.mark.parametrize("tau2", [0, 1])
@pytest.mark.parametrize("case", AC_CASES + RANDOM[:3], ids=name)
def test_ac_models_are_the_papers(case, tau2, binary, continuous):
    expected = hand_typed.optimum(hand_typed.ac_model(case, tau2, binary, continuous))
    for flows in (False, True):
        program = nlacs(case, 1 if binary else None, tau2=tau2, flows=flows)
        assert derived(program, continuous=continuous) == pytest.approx(expected, rel=1e-5, abs=1e-6)


def test_finer_models_give_higher_bounds():
    values = np.array(
        [
            [derived(nldcs(case), order=1), derived(nldcs(case)), derived(nldcs(case, 2)), derived(nldcs(case, 1))]
            for case in (random_grid(seed, buses=6, corridors=9, max_new=3) for seed in range(8))
        ]
    )
    assert (values[:, :-1] <= values[:, 1:] + 1e-4).all()
    assert (values[:, 0] < values[:, -1] - 1).any()


def test_a_polygon_lies_between_the_two_choices_of_tau():
    case = AC_CASES[1]
    loose, octagon, strict = (derived(nlacs(case, **o), continuous=True) for o in ({}, {"limit_sides": 8}, {"tau2": 1}))
    assert loose < octagon < strict


def test_phi_holds_whatever_values_the_columns_take():
    case = random_grid(0)
    relaxation = rlt.relax(nlacs(case, tau2=1), order=2, products="support")
    columns = [sp.expand(column).as_coefficients_dict() for column in relaxation.monomials]
    monomials = list({monomial for column in columns for monomial in column})
    symbols = {symbol.name: symbol for monomial in monomials for symbol in monomial.free_symbols}
    basis = np.array([[float(column.get(monomial, 0)) for column in columns] for monomial in monomials])
    y = np.random.default_rng(0).normal(size=len(columns))

    def lifted(polynomial):
        terms = sp.expand(polynomial).as_coefficients_dict()
        wanted = [float(terms.get(monomial, 0)) for monomial in monomials]
        weights = np.linalg.lstsq(basis, wanted)[0]
        assert set(terms) <= set(monomials) and basis @ weights == pytest.approx(wanted, abs=1e-9)
        return weights @ y

    w, x = ([symbols[f"{part}[{bus.name}]"] for bus in case.buses] for part in "wx")
    outflow = np.zeros((2, len(case.buses)))
    for c, label in zip(case.corridors, case.labels, strict=True):
        g, b = c.r / (c.r**2 + c.x**2), -c.x / (c.r**2 + c.x**2)
        dot, cross = w[c.i] * w[c.j] + x[c.i] * x[c.j], w[c.i] * x[c.j] - w[c.j] * x[c.i]
        ends = [(w[i] ** 2 + x[i] ** 2, sign * cross) for i, sign in ((c.i, 1), (c.j, -1))]
        for factor in [symbols[f"η[{label}]"]] + [c.existing] * c.existing:
            p = [lifted(factor * (b * sine - g * dot + g * square)) for square, sine in ends]
            q = [lifted(factor * (g * sine + b * dot - (b + c.charging / 2) * square)) for square, sine in ends]
            squares = [lifted(factor * square) for square, _ in ends]
            assert hand_typed.phi_equalities(c, p, q, squares) == pytest.approx((0, 0), abs=1e-8)
            outflow[:, [c.i, c.j]] += [p, q]

    # These μ, ν, φ and ψ are the ones in the derived rows (42) and (43), up to each row's scale.
    for block, equation in enumerate(("(34)", "(35)")):
        for i, bus in list(enumerate(case.buses))[1:-1]:
            (row,) = [
                r for r in range(relaxation.A.shape[0]) if list(relaxation.origin(r)) == [f"{equation} bus {bus.name}"]
            ]
            load = (bus.load.real, bus.load.imag)[block]
            assert (relaxation.A @ y)[row] / relaxation.row_lower[row] == pytest.approx(outflow[block, i] / -load)
