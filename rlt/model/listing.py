"""A program in print."""

from rlt.algebra.terms import Number
from rlt.algebra.text import number, polynomial_text
from rlt.io.display import abridged, labelled
from rlt.model.statement import Statement


def sides_text(lower: Number | float | None, body: str, upper: Number | float | None) -> str:
    if lower is None:
        return f"{body} free" if upper is None else f"{body} <= {number(upper, 6)}"
    if upper is None:
        return f"{body} >= {number(lower, 6)}"
    return f"{body} = {number(lower, 6)}" if lower == upper else f"{number(lower, 6)} <= {body} <= {number(upper, 6)}"


def program_lines(statement: Statement) -> list[str]:
    names = [variable.name for variable in statement.variables]
    constraints = (
        f"{row.name}: {sides_text(row.lower, polynomial_text(row.terms, names), row.upper)}"
        for row in statement.constraints
    )
    cones = (
        f"{cone.name}: norm({', '.join(polynomial_text(part, names) for part in cone.parts)})"
        f" <= {polynomial_text(cone.radius, names)}"
        for cone in statement.cones
    )
    declared = [v for v in statement.variables if v.integer or v.lower is not None or v.upper is not None]
    variables = (sides_text(v.lower, v.name, v.upper) + ", integer" * v.integer for v in declared)
    absolute = (f"{names[k]} = |{polynomial_text(inner, names)}|" for k, inner in statement.absolute_values.items())
    return labelled(
        [
            (statement.sense, [polynomial_text(statement.objective, names)]),
            (
                "subject to",
                [*abridged(constraints, len(statement.constraints)), *abridged(cones, len(statement.cones))],
            ),
            ("bounds", list(abridged(variables, len(declared)))),
            ("where", list(abridged(absolute, len(statement.absolute_values)))),
            ("note", list(abridged(statement.notes, len(statement.notes)))),
        ]
    )
