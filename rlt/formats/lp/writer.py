"""A linear model in CPLEX's LP format."""

from collections.abc import Iterator

import numpy as np

from rlt.formats.common.linear_model import LinearModel, blocks, texts
from rlt.formats.common.names import distinct, for_lp
from rlt.formats.common.numerals import spelled
from rlt.formats.lp.layout import bound_line, wrapped


def lp_text(model: LinearModel, name: str) -> Iterator[str]:
    model = model.split()
    if model.milp.offset or not model.columns:  # CBC drops a bare constant, or turns its sign
        model = model.with_constant_column()
    milp, columns = model.milp, np.array(distinct(model.columns, for_lp), dtype=object)
    *rows, objective = distinct([*model.rows, "objective"], for_lp)

    yield f"\\ {for_lp(name or 'model')}\n{milp.sense.capitalize()}\n"
    # Every column is listed here, so that each is declared and readers number them as we do.
    yield f" {objective}:{wrapped((texts(milp.c, _coefficient) + columns).tolist())}\nSubject To\n"
    comparisons = np.where(milp.row_lower == milp.row_upper, "=", np.where(milp.row_upper == np.inf, ">=", "<="))
    sides = texts(np.where(milp.row_upper == np.inf, milp.row_lower, milp.row_upper), spelled)
    endings = (comparisons.astype(object) + " " + sides).tolist()
    for first, block in blocks(milp.A):
        terms, ends = (texts(block.data, _coefficient) + columns[block.indices]).tolist(), block.indptr.tolist()
        nothing = [f" 0 {columns[0]}"]
        yield "".join(
            f" {rows[first + row]}:{wrapped(terms[ends[row] : ends[row + 1]] or nothing)} {endings[first + row]}\n"
            for row in range(block.shape[0])
        )
    yield "Bounds\n"
    yield "".join(map(bound_line, columns, _sides(milp.col_lower), _sides(milp.col_upper)))
    if milp.integrality.any():
        yield "Generals\n" + "".join(f" {column}\n" for column in columns[milp.integrality != 0])
    yield "End\n"


def _coefficient(value: float) -> str:
    return f" {'-' if value < 0 else '+'} {spelled(abs(value))} "


def _sides(values: np.ndarray) -> list[str | None]:
    return np.where(np.isinf(values), np.array(None), texts(values, spelled)).tolist()
