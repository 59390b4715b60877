"""Tabu search on binaries (Glover, 1989). A constraint that is missed costs more and more, until it holds."""

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.ragged import row_maxima
from rlt.local.smooth import Differentiated
from rlt.local.tuning import FLIPS, PRICE_STEP, SATISFIED, TENURE
from rlt.solvers.clock import Clock


def flipped(search: Differentiated, start: NDArray, free: NDArray, clock: Clock) -> tuple[NDArray, float]:
    """The best feasible point that flips of the `free` variables lead to, or else the start; and the work.

    No row has a binary's square, so a flip changes it by its derivative.
    """
    first, count = search.first, len(free)
    entries = np.flatnonzero(np.isin(first.variable, free))
    row, place, slopes = first.row[entries], np.searchsorted(free, first.variable[entries]), first.matrix[entries]
    point, random = start.copy(), np.random.default_rng(int(start[free] @ np.arange(count) ** 2))
    basis = search.basis(point)
    unit = row_maxima(abs(slopes @ basis), np.searchsorted(row, np.arange(len(search.equality) + 1)))
    unit[unit == 0] = 1
    price, is_equality, is_objective = np.ones(len(unit)), search.equality[row], row == 0
    values, banned = search.matrix @ basis, np.zeros(count, int)
    best, least, step, last = start, np.inf, 0, 0
    while (step := step + 1) < last + FLIPS * count and not clock.expired:
        missed = np.maximum(-values, values * search.equality)
        missed[0] = 0
        if not (is_missed := missed > SATISFIED).any():
            if values[0] < least - SATISFIED * unit[0]:
                best, least, last = point.copy(), values[0], step
            price[1:] /= PRICE_STEP
        price[is_missed] *= PRICE_STEP
        changes = (slopes @ basis) * (1 - 2 * point[free]).take(place)
        after = values.take(row) + changes
        costs = np.where(is_objective, changes, np.maximum(-after, after * is_equality) - missed.take(row))
        scores = np.bincount(place, costs * (price / unit).take(row), count) + 1e-9 * random.random(count)
        scores[banned > step] = np.inf
        chosen = scores.argmin()
        values += np.bincount(row, changes * (place == chosen), len(values))
        point[free[chosen]] = 1 - point[free[chosen]]
        banned[chosen], basis = step + 2 + random.integers(min(TENURE, count // 4 + 1)), search.basis(point)
    return best, step * (30 + (slopes.nnz + 4 * len(basis) + 15 * len(entries)) / 1500)
