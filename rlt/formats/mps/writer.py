"""A linear model as free-format MPS."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from rlt.formats.common.linear_model import LinearModel, blocks, texts
from rlt.formats.common.names import distinct, for_mps
from rlt.formats.common.numerals import spelled
from rlt.model.milp import Milp

# SCIP guesses between the fixed and free formats line by line. A first name that ends past column 13 rules out fixed.
_INDENT = " " * 13


def mps_text(model: LinearModel, name: str) -> Iterator[str]:
    model = model.split(keep_ranges=True)
    milp, columns = model.milp, distinct(model.columns, for_mps)
    *rows, objective = distinct([*model.rows, "objective"], for_mps)
    lower, upper = milp.row_lower, milp.row_upper
    from_lower = np.abs(lower) <= np.abs(upper)  # a range is measured from its smaller side, which so stays exact
    kinds = np.where(lower == upper, "E", np.where(from_lower, "G", "L"))

    yield f"NAME {for_mps(name or 'model')} FREE\n"
    if milp.sense == "maximize":
        yield "* CBC 2.10 ignores OBJSENSE: give it the option -max.\nOBJSENSE\n    MAX\n"
    yield f"ROWS\n N{_INDENT}{objective}\n"
    yield "".join(f" {kind}{_INDENT}{row}\n" for kind, row in zip(kinds.tolist(), rows, strict=True))
    yield "COLUMNS\n"
    yield from _columns(milp, columns, [objective, *rows])
    yield "RHS\n"
    yield _vector("RHS", [objective, *rows], np.append(-milp.offset, np.where(from_lower, lower, upper)))
    if ranges := _vector("RNG", rows, np.where(np.isfinite(upper - lower), upper - lower, 0)):
        yield "RANGES\n" + ranges
    yield "BOUNDS\n"
    yield "".join(map(_bounds, columns, milp.col_lower.tolist(), milp.col_upper.tolist(), milp.integrality.tolist()))
    yield "ENDATA\n"


def _columns(milp: Milp, columns: list[str], rows: list[str]) -> Iterator[str]:
    """Each column's entries. One that has none is declared by a cost of 0."""
    costed = np.flatnonzero((milp.c != 0) | (np.bincount(milp.A.indices, minlength=len(columns)) == 0))
    costs = sparse.csr_array((milp.c[costed], costed, [0, costed.size]), shape=(1, len(columns)))
    by_column = sparse.vstack([costs, milp.A], format="csr").T.tocsr()
    row_names = np.array(rows, dtype=object)
    for first, block in blocks(by_column):
        entries = (row_names[block.indices] + texts(block.data, lambda value: f" {spelled(value)}\n")).tolist()
        ends, parts = block.indptr.tolist(), []
        for local in range(block.shape[0]):
            lead = f"{_INDENT}{columns[first + local]} "
            text = lead + lead.join(entries[ends[local] : ends[local + 1]])
            if milp.integrality[first + local]:
                text = f"{_INDENT}MARKER 'MARKER' 'INTORG'\n{text}{_INDENT}MARKER 'MARKER' 'INTEND'\n"
            parts.append(text)
        yield "".join(parts)


def _vector(label: str, rows: list[str], values: np.ndarray) -> str:
    given = np.flatnonzero(values)
    pairs = zip(given.tolist(), texts(values[given], spelled), strict=True)
    return "".join(f"{_INDENT}{label} {rows[row]} {value}\n" for row, value in pairs)


def _bounds(column: str, lower: float, upper: float, integer: bool) -> str:
    """An integer column states both its sides, since readers take it for a binary otherwise."""
    name = f"{_INDENT}BND {column}"
    if lower == upper:
        return f" FX{name} {spelled(lower)}\n"
    if lower == -np.inf and upper == np.inf:
        return f" FR{name}\n"
    below = f" MI{name}\n" if lower == -np.inf else f" LO{name} {spelled(lower)}\n" if lower or integer else ""
    above = f" UP{name} {spelled(upper)}\n" if upper < np.inf else f" PL{name}\n" if integer else ""
    return below + above
