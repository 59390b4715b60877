"""Cuts. Each is a product or a square, and so is valid by construction.

A separator is made for one monomial table. Given a value for each entry, it returns rows over that table which every
real point keeps non-negative, and which those values do not.
"""

import numpy as np

from rlt.algebra.ragged import owners, row_maxima
from rlt.algebra.rounding import ROUNDING
from rlt.algebra.rows import Rows


def normalised(cuts: Rows) -> Rows:
    """Scaled to a largest coefficient of about 1, and moved out by what rounding may have moved them in."""
    row, every = owners(cuts.indptr), np.arange(len(cuts))
    scale = 1 / np.maximum(row_maxima(abs(cuts.data), cuts.indptr), 1e-3)
    margin = ROUNDING * (np.bincount(row, abs(cuts.data), len(cuts)) + 1)
    row = np.concatenate([row, every])
    data = np.concatenate([cuts.data, margin]) * scale[row]
    return Rows.collect(row, np.concatenate([cuts.indices, 0 * every]), data, cuts.shape)
