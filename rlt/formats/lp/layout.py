"""The lines that LP and PIP files lay out alike."""

TERMS_PER_LINE = 4  # with the longest names, a line still stays within the 560 characters that CPLEX documents


def wrapped(terms: list[str]) -> str:
    """A sum over as many lines as it needs. Each term begins with a space and its sign."""
    if len(terms) <= TERMS_PER_LINE:
        return "".join(terms)
    return "\n  ".join(["".join(terms[at : at + TERMS_PER_LINE]) for at in range(0, len(terms), TERMS_PER_LINE)])


def bound_line(name: str, lower: str | None, upper: str | None) -> str:
    if lower is None and upper is None:
        return f" {name} free\n"
    if upper is None:
        return f" {name} >= {lower}\n"
    return f" {name} = {upper}\n" if lower == upper else f" {lower or '-inf'} <= {name} <= {upper}\n"
