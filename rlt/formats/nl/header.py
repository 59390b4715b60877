"""The ten lines that begin an AMPL .nl file (Gay, "Writing .nl Files", 2005)."""

from dataclasses import dataclass

from rlt.formats.common.numerals import whole_number
from rlt.formats.common.records import Records, declared
from rlt.formats.common.source import Malformed, unexpected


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


def read_header(records: Records) -> Header:
    first = records.take("a header")
    if first[0][0] not in "gG":
        raise unexpected(first, 'the header of an .nl file in text form, which begins with "g",')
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
    counts(2, "network variables and functions")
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
    )
