"""A program in print."""

from rlt.algebra.terms import Number
from rlt.algebra.text import number, polynomial_text
from rlt.io.display import abridged, labelled
from rlt.model.statement import Function, Statement

LONGEST_NAME = 70


def sides_text(lower: Number | float | None, body: str, upper: Number | float | None) -> str:
    if lower is None:
        return f"{body} free" if upper is None else f"{body} <= {number(upper, 6)}"
    if upper is None:
        return f"{body} >= {number(lower, 6)}"
    return f"{body} = {number(lower, 6)}" if lower == upper else f"{number(lower, 6)} <= {body} <= {number(upper, 6)}"


def spoken_names(statement: Statement) -> list[str]:
    """Each variable's name; for one of ours, its function of the user's. They are distinct."""
    names = [variable.name for variable in statement.given]
    taken = set(names)
    for function in statement.functions.values():
        name = _function_text(function, names)
        name = name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 20]} … {name[-15:]}"
        names.append(name if name not in taken else f"{name}#{len(names) + 1}")
        taken.add(names[-1])
    return names


def _function_text(function: Function, names: list[str]) -> str:
    inner = ", ".join(polynomial_text(argument, names) for argument in function.arguments)
    if function.kind == "norm":
        return f"|{inner}|" if len(function.arguments) == 1 else f"norm({inner})"
    if function.kind != "power" or function.is_root:
        return f"{'sqrt' if function.is_root else 'max' * (function.kind == 'max')}({inner})"
    inner = inner if inner.isidentifier() else f"({inner})"
    return f"(1/{inner})" if function.exponent == -1 else f"({inner}^{number(function.exponent, 6)})"


def program_lines(statement: Statement) -> list[str]:
    names, rows = spoken_names(statement), statement.stated
    norms = [
        cone
        for cone in statement.cones
        if cone.name not in {v.name for v in statement.variables[len(statement.given) :]}
    ]
    constraints = (f"{row.name}: {sides_text(row.lower, polynomial_text(row.terms, names), row.upper)}" for row in rows)
    cones = (
        f"{cone.name}: norm({', '.join(polynomial_text(part, names) for part in cone.parts)})"
        f" <= {polynomial_text(cone.radius, names)}"
        for cone in norms
    )
    declared = [v for v in statement.given if v.integer or v.lower is not None or v.upper is not None]
    variables = (sides_text(v.lower, v.name, v.upper) + ", integer" * v.integer for v in declared)
    return labelled(
        [
            (statement.sense, [polynomial_text(statement.objective, names)]),
            (
                "subject to",
                [*abridged(constraints, len(rows)), *abridged(cones, len(norms))],
            ),
            ("bounds", list(abridged(variables, len(declared)))),
            ("note", list(abridged(statement.notes, len(statement.notes)))),
        ]
    )
