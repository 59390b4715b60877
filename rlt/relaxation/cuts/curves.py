"""Tangents and secants of powers and absolute values."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.curves import SAFETY, Curves, Lines
from rlt.algebra.intervals import Interval
from rlt.algebra.rows import Rows
from rlt.relaxation.cuts.tuning import STEEPEST, VIOLATED


def separate(curves: Curves, box: Interval, origin: NDArray, scale: NDArray, y: NDArray) -> Iterator[Rows]:
    """For the values y of a table in t, where x = origin + scale·t.

    A tangent is taken where the base is, and where the result says that it should be: near 0 one of them is vertical.
    """
    point = origin + scale * y[1 : len(origin) + 1]
    u, w, (low, high) = point[curves.base], point[curves.result], (side[curves.base] for side in box)
    first, second = (curves.tangents(*box, np.clip(at, low, high)) for at in (u, curves.inverse(w)))
    lines = Lines.join([first, second, curves.secants(*box)])
    rows = as_rows(lines, curves, origin, scale, len(y))
    slack = rows.values(y)
    order = np.argsort(slack[: len(first.curve) + len(second.curve)], kind="stable")
    deepest = np.r_[order[np.unique(lines.curve[order], return_index=True)[1]], len(order) : len(slack)]
    if len(violated := deepest[slack[deepest] < -VIOLATED / 10]):
        yield rows.take(violated)


def as_rows(lines: Lines, curves: Curves, origin: NDArray, scale: NDArray, size: int) -> Rows:
    """Over a table of that size in t, each scaled to a largest slope of 1."""
    variables = np.column_stack([curves.result[lines.curve], curves.base[lines.curve]])
    slopes = np.column_stack([lines.of_result, lines.of_base])
    terms, slopes = np.column_stack([lines.constant, slopes * origin[variables]]), slopes * scale[variables]
    data = np.column_stack([terms.sum(axis=1) + SAFETY * abs(terms).sum(axis=1), slopes])
    data /= np.maximum(abs(slopes).max(axis=1), abs(terms).sum(axis=1) / STEEPEST + 1e-300)[:, None]
    columns = np.column_stack([np.zeros(len(data), int), variables + 1])
    return Rows(3 * np.arange(len(data) + 1), columns.ravel(), data.ravel(), (len(data), size))
