"""The ten lines that begin an AMPL .nl file (Gay, "Writing .nl Files", 2005)."""

import re
from dataclasses import dataclass

from rlt.formats.common.numerals import whole_number
from rlt.formats.common.records import Records, declared
from rlt.formats.common.source import Malformed, unexpected

HEADER_LINES = 10
_BINARY = re.compile(rb"[bz][0-9](?:[^\n]*\n){%d}" % HEADER_LINES)


@dataclass(frozen=True)
class Header:
    options: list[str]  # AMPL's, which a solver repeats in its answer
    tolerance: list[str]  # one more number to repeat, where the second option is 3
    variables: int
    constraints: int
    objectives: int
    jacobian_entries: int
    gradient_entries: int
    defined_variables: int
    binary: range
    integer: list[range]
    is_big_endian: bool  # of the binary form
    has_short_operators: bool


def binary_header(data: bytes) -> bytes | None:
    """Of a file in binary form, which begins in text too."""
    match = _BINARY.match(data)
    return match and match[0]


def read_header(records: Records) -> Header:
    first = records.take("a header")
    if first[0][0] not in "gGbz":
        raise unexpected(first, 'the header of an .nl file, which begins with "g" or "b",')
    option_count, *rest = " ".join(first)[1:].split() or ["0"]
    options = rest[: whole_number(option_count)]

    def counts(needed: int, what: str) -> list[int]:
        fields = records.take(f"the header's counts of {what}")
        if len(fields) < needed:
            raise unexpected(fields, f"{needed} counts of {what}")
        return [whole_number(field) for field in fields] + [0] * 5  # older writers leave out the later counts

    variables, constraints, objectives, *_ = counts(3, "variables, constraints and objectives")
    declared(variables, "variables")
    declared(max(constraints, objectives), "constraints or objectives")
    counts(2, "nonlinear constraints and objectives")
    counts(2, "network constraints")
    in_constraints, in_objectives, in_both, *_ = counts(2, "nonlinear variables")
    arithmetic = counts(2, "network variables and functions")[2]
    if first[0][0] in "bz" and arithmetic > 2:
        raise Malformed("its numbers are not in IEEE arithmetic. Export it as text")
    binary, integer, of_both, of_constraints, of_objectives, *_ = counts(2, "discrete variables")

    # Variables come in groups, each with its integers last: nonlinear in both constraints and objectives, in
    # constraints alone, in objectives alone, and linear. The linear integers are binaries and then the others.
    nonlinear = max(in_constraints, in_objectives)
    ends = [0, in_both, in_constraints, nonlinear, variables]
    integers = [of_both, of_constraints, of_objectives, binary + integer]
    if any(ends[group + 1] - ends[group] < count for group, count in enumerate(integers)):
        raise Malformed("the header's counts of variables contradict each other. Export the file again")
    jacobian, gradients, *_ = counts(2, "non-zeros")
    counts(2, "name lengths")
    return Header(
        options=options,
        tolerance=rest[len(options) : len(options) + 1] if options[1:2] == ["3"] else [],
        variables=variables,
        constraints=constraints,
        objectives=objectives,
        jacobian_entries=jacobian,
        gradient_entries=gradients,
        defined_variables=sum(counts(3, "common expressions")),
        binary=range(variables - integer - binary, variables - integer),
        integer=[range(end - count, end) for end, count in zip(ends[1:], integers, strict=True)],
        is_big_endian=arithmetic == 2,
        has_short_operators=first[0][0] == "z",
    )
