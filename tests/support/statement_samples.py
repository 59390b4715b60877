"""Seeded programs, plain writers of each format that share nothing with the readers, and exact comparison."""

import random
from fractions import Fraction
from math import prod

from rlt.model.statement import Constraint, Statement, Variable


def random_statement(seed, degree):
    rng = random.Random(seed)
    count = rng.randint(2, 6)

    def value():
        return Fraction(rng.choice([-1, 1]) * rng.randint(1, 9999), rng.choice([1, 1, 10, 1000]))

    def terms(least):
        sizes = [rng.randint(least, degree) for _ in range(rng.randint(1, 6))]
        return {tuple(sorted(rng.choices(range(count), k=size))): value() for size in sizes}

    def interval(*more):
        low, high = sorted([value(), value()])
        return rng.choice([(low, high), (low, None), (None, high), (low, low), *more])

    integers = rng.randint(0, count)
    variables = [Variable(f"v{j}", *interval((None, None), (0, 1), (0, None)), j >= integers) for j in range(count)]
    constraints = [Constraint(f"c{i}", terms(1), *interval()) for i in range(rng.randint(0, 4))]
    return Statement(variables, rng.choice(["minimize", "maximize"]), terms(0), constraints)


def meaning(statement):
    """What a statement says, whatever its order of variables and its way with ranges and constants."""
    names = [variable.name for variable in statement.variables]

    def named(terms, sign=1, shift=0):
        terms = {**terms, (): terms.get((), 0) - shift}
        return sorted((sorted(names[j] for j in monomial), sign * c) for monomial, c in terms.items() if c)

    halves = [
        named(row.terms, sign, side)
        for row in statement.constraints
        for sign, side in ((1, row.lower), (-1, row.upper))
        if side is not None
    ]
    return statement.sense, set(statement.variables), named(statement.objective), sorted(halves)


def evaluate(terms, point):
    return sum(coefficient * prod(point[j] for j in monomial) for monomial, coefficient in terms.items())


def number(value, otherwise=None):
    return otherwise if value is None else repr(float(value))


def of_degree(terms, degree):
    return [(monomial, value) for monomial, value in terms.items() if len(monomial) == degree]


def as_lp(statement, pip=False):
    def total(terms, objective=False):
        def part(pairs, scale=1):
            joint = " " if pip else " * "
            return "".join(f" {float(scale * c):+} {joint.join(f'v{j}' for j in m)}" for m, c in pairs)

        if pip or not of_degree(terms, 2):
            return part(terms.items())
        bracket = f"[{part(of_degree(terms, 2), 1 + objective)} ]" + " / 2" * objective
        return f"{part(of_degree(terms, 1))} + {bracket}{part(of_degree(terms, 0))}"

    lines = [statement.sense, f" obj:{total(statement.objective, True)}", "subject to"]
    for row in statement.constraints:
        lines.append(f" {row.name}: {number(row.lower, '-inf')} <={total(row.terms)} <= {number(row.upper, 'inf')}")
    lines.append("bounds")
    lines += [f" {number(v.lower, '-1e30')} <= {v.name} <= {number(v.upper, '+Infinity')}" for v in statement.variables]
    return "\n".join([*lines, "generals", *(f" {v.name}" for v in statement.variables if v.integer), "end", ""])


def as_mps(statement, fixed=False):
    def line(kind, first, second="", value=""):
        return f" {kind:2} {first:8}  {second:8}  {value:>12}" if fixed else f" {kind} {first} {second} {value}"

    rows, goal = statement.constraints, "the goal" if fixed else "goal"
    lines = ["NAME", "OBJSENSE", f"    {statement.sense[:3].upper()}", "ROWS", line("N", goal)]
    lines += [line("L" if r.lower is None else "G" if r.upper is None else "E", r.name) for r in rows]
    lines.append("COLUMNS")
    for j, v in enumerate(statement.variables):
        entries = [line("", v.name, goal, number(statement.objective.get((j,), 0)))]
        entries += [line("", v.name, r.name, number(r.terms[j,])) for r in rows if (j,) in r.terms]
        lines += ["    M 'MARKER' 'INTORG'", *entries, "    M 'MARKER' 'INTEND'"] if v.integer else entries
    lines += ["RHS", line("", "rhs", goal, number(-statement.objective.get((), 0)))]
    lines += [line("", "rhs", r.name, number(r.upper, number(r.lower))) for r in rows]
    lines.append("RANGES")
    lines += [line("", "", r.name, number(r.lower - r.upper)) for r in rows if None not in (r.lower, r.upper)]
    lines.append("BOUNDS")
    for v in statement.variables:
        lines.append(line("MI" if v.lower is None else "LO", "b", v.name, number(v.lower, "")))
        lines.append(line("PL" if v.upper is None else "UP", "b", v.name, number(v.upper, "")))
    lines.append("QUADOBJ")
    lines += [line("", f"v{i}", f"v{j}", number(c * (1 + (i == j)))) for (i, j), c in of_degree(statement.objective, 2)]
    for r in rows:
        lines.append(f"QCMATRIX   {r.name}")
        for (i, j), c in of_degree(r.terms, 2):
            lines += [line("", f"v{a}", f"v{b}", number(c if i == j else c / 2)) for a, b in sorted({(i, j), (j, i)})]
    return "\n".join([*lines, "ENDATA", ""])


def as_qplib(statement):
    def block(entries):
        return [f"{len(entries)} # entries", *(" ".join(map(str, entry)) for entry in entries)]

    def vector(values, default=0):
        return [default, *block([(k + 1, value) for k, value in enumerate(values) if value != default])]

    def intervals(owners):
        lower, upper = [number(o.lower, "-1e19") for o in owners], [number(o.upper, "1e19") for o in owners]
        return vector(lower, "-1e19") + vector(upper, "1e19")

    variables, rows, goal = statement.variables, list(enumerate(statement.constraints, 1)), statement.objective
    lines = ["! a comment", "sample", "QGQ", statement.sense, len(variables), f"{len(rows)} constraints"]
    lines += block([(j + 1, i + 1, number(2 * c)) for (i, j), c in of_degree(goal, 2)])
    lines += [*vector([number(goal.get((j,), 0)) for j in range(len(variables))], "0.0"), number(goal.get((), 0))]
    lines += block([(k, j + 1, i + 1, number(2 * c)) for k, row in rows for (i, j), c in of_degree(row.terms, 2)])
    lines += block([(k, j + 1, number(c)) for k, row in rows for (j,), c in of_degree(row.terms, 1)])
    lines += ["1e19", *intervals(statement.constraints), *intervals(variables)]
    lines += vector([int(v.integer) for v in variables]) + vector([]) * 3
    lines += block([(j + 1, v.name) for j, v in enumerate(variables)]) + block([])
    return "".join(f"{line}\n" for line in lines)


def as_nl(statement):
    def tree(terms):
        products = [[*["o2"] * len(m), f"n{number(c)}", *(f"v{j}" for j in m)] for m, c in terms.items() if len(m) != 1]
        return ["o54", len(products), *(node for product in products for node in product)] if products else ["n0"]

    def linear(label, terms):
        entries = [f"{j} {number(c)}" for (j,), c in of_degree(terms, 1)]
        return [f"{label} {len(entries)}", *entries] if entries else []

    def interval(owner):
        code = "0213"[2 * (owner.lower is None) + (owner.upper is None)]
        return f"{code} {number(owner.lower, '')} {number(owner.upper, '')}"

    n, rows, integers = len(statement.variables), statement.constraints, sum(v.integer for v in statement.variables)
    entries = sum(len(of_degree(row.terms, 1)) for row in rows), len(of_degree(statement.objective, 1))
    lines = ["g3 1 1 0 # sample", f" {n} {len(rows)} 1 0 0", f" {len(rows)} 1", " 0 0", f" {n} {n} {n}", " 0 0 0 1"]
    lines += [f" 0 0 {integers} 0 0", f" {entries[0]} {entries[1]}", " 0 0", " 0 0 0 0 0"]
    lines += [line for i, row in enumerate(rows) for line in [f"C{i}", *tree(row.terms)]]
    lines += [f"O0 {int(statement.sense == 'maximize')}", *tree(statement.objective)]
    lines += ["r", *map(interval, rows), "b", *map(interval, statement.variables)]
    lines += [line for i, row in enumerate(rows) for line in linear(f"J{i}", row.terms)]
    return "".join(f"{line}\n" for line in lines + linear("G0", statement.objective))


WRITERS = {  # by file name: a writer, and the degree that the format holds
    "model.pip": (lambda statement: as_lp(statement, pip=True), 5),
    "model.lp": (as_lp, 2),
    "free.mps": (as_mps, 2),
    "fixed.mps": (lambda statement: as_mps(statement, fixed=True), 2),
    "model.qplib": (as_qplib, 2),
    "model.nl": (as_nl, 5),
}
