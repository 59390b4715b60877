"""Ranges and lines hold at points of each curve, computed with 50 digits."""

import mpmath
import numpy as np
import pytest

from rlt.algebra import terms
from rlt.algebra.curves import EXPONENTIAL, Curves


@pytest.mark.parametrize("exponent", [1, -1, 0.5, 0.37, 1.5, -2.333, EXPONENTIAL])
@np.errstate(all="ignore")
@mpmath.workdps(50)
def test_no_point_is_cut_off(exponent):
    rng, curves, lines_seen = np.random.default_rng(1), Curves.of([(1, 0, exponent)]), 0
    for _ in range(200):
        u = rng.choice([-1, 1] if exponent in (1, -1, EXPONENTIAL) else [1]) * 10 ** rng.uniform(
            -6, 6 if exponent else 2
        )
        w = mpmath.exp(u) if exponent == EXPONENTIAL else abs(u) if exponent == 1 else mpmath.mpf(u) ** exponent
        point = np.array([u, float(w)])
        room = abs(point) * rng.choice([1e-15, 1e-3, 0.5, 1, 3, np.inf], (2, 2))
        box = curves.narrowed(point - room[0], point + room[1], 1e100)
        assert box[0][0] <= u <= box[1][0] and box[0][1] <= w <= box[1][1]
        for lines in (curves.secants(*box), *(curves.tangents(*box, point[:1] * f) for f in (1, 0.3, 2))):
            lines_seen += len(lines.curve)
            for a, b, c in zip(lines.of_result, lines.of_base, lines.constant, strict=True):
                assert mpmath.mpf(a) * w + mpmath.mpf(b) * u + c >= 0
    assert lines_seen > 100


def test_ranges_are_tight():
    box = Curves.of([(1, 0, 0.5), (3, 2, -1)]).narrowed(np.array([0, 2, -9, -np.inf]), np.array([9, 7, 9, -0.5]), 1e100)
    assert np.array(box) == pytest.approx(np.array([[4, 2, -2, -np.inf], [9, 3, 0, -0.5]]))


def test_exact_division():
    divisor, factor = {(0,): 2, (1, 1): -1, (): 3}, {(0, 1): 5, (2,): 1}
    assert terms.quotient(terms.multiply(divisor, factor), divisor) == factor
    assert terms.quotient(terms.add([terms.multiply(divisor, factor), {(): 1}]), divisor) is None
