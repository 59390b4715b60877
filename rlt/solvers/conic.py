"""Clarabel, for second-order and semidefinite cones."""

from collections.abc import Sequence

import clarabel
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, csr_array

from rlt.solvers.clock import Clock

CONES = {
    "zero": clarabel.ZeroConeT,
    "non-negative": clarabel.NonnegativeConeT,
    "second-order": clarabel.SecondOrderConeT,
    "semidefinite": clarabel.PSDTriangleConeT,  # its upper triangle by columns, with √2 on the entries off the diagonal
}


def solve(c: NDArray, A: csr_array, constant: NDArray, cones: Sequence[tuple[str, int]], clock: Clock) -> NDArray:
    """Its last iterate for min c·y with A·y + constant in the cones, whatever it says of it."""
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.time_limit = False, 1, clock.left
    settings.chordal_decomposition_merge_method = "none"  # the default fails on a graph with islands
    settings.chordal_decomposition_complete_dual = False
    listed = [CONES[kind](size) for kind, size in cones if size]
    solver = clarabel.DefaultSolver(csc_array((len(c), len(c))), c, csc_array(-A), constant, listed, settings)
    return np.array(solver.solve().x)
