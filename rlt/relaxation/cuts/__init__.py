"""Cuts. Each is a product or a square, and so is valid by construction.

A separator is made for one monomial table. Given a value for each entry, it returns rows over that table which every
real point keeps non-negative, and which those values do not.
"""

import numpy as np
from scipy.sparse import csr_array

from rlt.algebra.ragged import owners, row_maxima
from rlt.solvers.safe import ROUNDING

VIOLATED = 1e-6  # by how much a row, scaled to a largest coefficient of about 1, must be missed to count


def normalised(cuts: csr_array) -> csr_array:
    """Scaled to a largest coefficient of about 1, and moved out by what rounding may have moved them in."""
    row = owners(cuts.indptr)
    scale = 1 / np.maximum(row_maxima(abs(cuts.data), cuts.indptr), 1e-3)
    margin = ROUNDING * (np.bincount(row, abs(cuts.data), cuts.shape[0]) + 1) * scale
    cuts = csr_array((cuts.data * scale[row], cuts.indices, cuts.indptr), cuts.shape)
    return cuts + csr_array(
        (margin, np.zeros(len(margin), np.int32), np.arange(len(margin) + 1, dtype=np.int32)), cuts.shape
    )
