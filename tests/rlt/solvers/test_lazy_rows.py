import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array

from rlt.model.milp import Milp
from rlt.solvers import lazily
from rlt.solvers.clock import Clock


def tall(rows, c):
    free = np.full(len(c), np.inf)
    sides = np.full(len(rows), -np.inf), np.ones(len(rows))
    return Milp(csr_array(rows), *sides, c, 0.0, -free, free, np.zeros(len(c), np.uint8))


def test_the_missed_rows_give_the_optimum_and_multipliers_of_all():
    rng = np.random.default_rng(0)
    rows, c = rng.normal(size=(2000, 20)), rng.normal(size=20)
    claim = lazily.solve(tall(rows, c), Clock(), lambda _: None)
    assert claim.bound == pytest.approx(linprog(c, rows, np.ones(2000), bounds=(None, None)).fun)
    assert (rows @ claim.y).max() < 1 + 1e-6 and claim.duals @ rows == pytest.approx(c)


def test_the_box_around_open_columns_is_never_the_answer():
    assert lazily.solve(tall(np.random.default_rng(0).random((200, 5)), np.ones(5)), Clock(), lambda _: None) is None
