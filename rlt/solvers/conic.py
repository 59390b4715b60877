"""Second-order and semidefinite cones: Clarabel's interior point method, and SCS for large blocks."""

import math
import signal
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import groupby

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, csr_array, diags_array, triu

from rlt.solvers.clock import Clock
from rlt.solvers.tuning import SPLITTING_ITERATIONS, SPLITTING_TOLERANCE


@dataclass(frozen=True)
class Cones:
    """Runs of rows, in this order. A semidefinite block has its upper triangle, by columns."""

    zero: int = 0
    non_negative: int = 0
    second_order: tuple[int, ...] = ()  # the rows of each: its radius, then its parts
    semidefinite: tuple[int, ...] = ()  # the order of each

    def norms(self) -> Iterator[NDArray]:
        """The rows of each second-order cone."""
        start = self.zero + self.non_negative
        for size in self.second_order:
            yield np.arange(start, start := start + size)

    def blocks(self) -> Iterator[tuple[int, NDArray]]:
        """Each run of blocks of one order: that order, and their rows as (blocks, entries)."""
        start = self.zero + self.non_negative + sum(self.second_order)
        for order, run in groupby(self.semidefinite):
            shape = len(list(run)), order * (order + 1) // 2
            yield order, np.arange(start, start := start + math.prod(shape)).reshape(shape)

    def part(self, kept: NDArray) -> "Cones":
        """Those with the rows that are kept."""
        norms = tuple(len(rows) for rows in self.norms() if kept[rows[0]])
        blocks = tuple(order for order, rows in self.blocks() for _ in range(kept[rows[:, 0]].sum()))
        return Cones(int(kept[: self.zero].sum()), int(kept[self.zero :][: self.non_negative].sum()), norms, blocks)

    @cached_property
    def scales(self) -> NDArray:
        """(rows,) √2 off the diagonal of a block, with which the product of two triangles is that of their matrices."""
        parts = [np.tile(np.sqrt(triangles(np.ones((1, k, k))))[0], len(rows)) for k, rows in self.blocks()]
        return np.concatenate([np.ones(self.zero + self.non_negative + sum(self.second_order)), *parts])


@lru_cache(8)
def places(order: int) -> NDArray:
    """(order, order) where each entry of a symmetric matrix stands in its triangle."""
    place = np.zeros((order, order), np.intp)
    place[np.tril_indices(order)] = np.arange(order * (order + 1) // 2)
    return np.maximum(place, place.T)


def matrices(weights: NDArray, order: int) -> NDArray:
    """(blocks, order, order) the symmetric Q for which bᵀQb has these weights on the products of b's triangle."""
    halves = np.zeros((len(weights), order, order))
    halves[:, *np.tril_indices(order)] = weights / 2
    return halves + halves.mT


def triangles(grams: NDArray) -> NDArray:
    """The inverse of `matrices`."""
    row, column = np.tril_indices(grams.shape[1])
    return grams[:, row, column] * np.where(row == column, 1, 2)


def solve(
    c: NDArray, rows: csr_array, cones: Cones, clock: Clock, *, curvature: csr_array | None = None, **options: object
) -> tuple[NDArray, NDArray]:
    """The last y and multipliers for min c·y + yᵀ·curvature·y/2 with rows·(1, y) in the cones, whatever it says."""
    import clarabel

    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.time_limit = False, 1, clock.left
    for name, value in ({"chordal_decomposition_enable": False} | options).items():
        setattr(settings, name, value)
    listed = [clarabel.ZeroConeT(cones.zero), clarabel.NonnegativeConeT(cones.non_negative)]
    listed += [*map(clarabel.SecondOrderConeT, cones.second_order), *map(clarabel.PSDTriangleConeT, cones.semidefinite)]
    scaled = csc_array(diags_array(cones.scales) @ rows)
    hessian = csc_array((len(c), len(c)) if curvature is None else triu(curvature))
    solver = clarabel.DefaultSolver(hessian, c, -scaled[:, 1:], scaled[:, [0]].toarray()[:, 0], listed, settings)
    solver.set_termination_callback(lambda _: clock.expired)
    try:
        solution = solver.solve()
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # as where an eigenvalue routine meets an overflow
            raise
        return np.full(len(c), np.nan), np.full(rows.shape[0], np.nan)
    return np.array(solution.x), np.array(solution.z) * cones.scales


def work(cones: Cones) -> tuple[float, float]:
    """Of `solve` and of `solve_by_splitting`, in about microseconds."""
    orders = np.array(cones.semidefinite, float)
    entries = orders * (orders + 1) / 2
    rows = cones.zero + cones.non_negative + sum(cones.second_order) + entries.sum()
    return 40 * rows + (entries**3).sum() / 2000, 100 * rows + (orders**3).sum()


def solve_by_splitting(c: NDArray, rows: csr_array, cones: Cones, clock: Clock) -> tuple[NDArray, NDArray]:
    """As `solve`, to fewer digits. An iteration takes the cube of a block's order, not of its entries."""
    import scs

    order = np.arange(rows.shape[0])  # SCS has the lower triangle by columns
    for size, entries in cones.blocks():
        order[entries] = entries[:, np.lexsort(np.tril_indices(size))]
    scaled = csc_array((diags_array(cones.scales) @ rows)[order])
    found = scs.solve(
        {"A": -scaled[:, 1:], "b": scaled[:, [0]].toarray()[:, 0], "c": c},
        {"z": cones.zero, "l": cones.non_negative, "q": list(cones.second_order), "s": list(cones.semidefinite)},
        verbose=False,
        linear_solver="qdldl",
        eps_abs=SPLITTING_TOLERANCE,
        eps_rel=SPLITTING_TOLERANCE,
        max_iters=SPLITTING_ITERATIONS,
        time_limit_secs=min(max(clock.left, 1e-3), 1e9),
    )
    if found["info"]["status_val"] == scs.SIGINT:  # it takes Ctrl-C for itself while it runs
        signal.raise_signal(signal.SIGINT)
    return found["x"], found["y"][np.argsort(order)] * cones.scales
