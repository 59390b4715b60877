"""Checking a certificate against a program."""

import os
import zlib
from dataclasses import dataclass

from rlt.algebra.rounding import below
from rlt.api.program import Program, stated_of
from rlt.certificate.check import checker, exact, model, reading
from rlt.certificate.prove import numerals, writing
from rlt.errors import RLTError
from rlt.formats.common.source import load
from rlt.io.display import Printable, labelled
from rlt.io.files import path_of
from rlt.model.statement import Sense

MOST_EXPANSION, ALWAYS_UNPACKED_BYTES = 50, 4_000_000  # of a compressed file: ours unpack to under 10 times their size


@dataclass(frozen=True, kw_only=True)
class Verification(Printable):
    """`bound` is rounded outwards, and `exact_bound` is not. Both are None unless the certificate is valid."""

    valid: bool
    sense: Sense
    bound: float | None = None
    exact_bound: str | None = None
    infeasible: bool = False
    leaves: int | None = None
    message: str  # what is proved, or the fault

    def __bool__(self) -> bool:
        return self.valid

    def __str__(self) -> str:
        proved = [("certificate", ["valid"]), ("proved", [self.message]), ("leaves", [f"{self.leaves or 0:,}"])]
        return "\n".join(labelled(proved if self.valid else [("certificate", ["NOT VALID", self.message])]))


def verify(program: Program, path: str | os.PathLike[str]) -> Verification:
    """Check in exact arithmetic that the certificate proves its bound. A file that cannot be read is an RLTError."""
    stated = stated_of(program)
    source = load(path_of(path), MOST_EXPANSION, ALWAYS_UNPACKED_BYTES)
    given = model.model_of(stated.expanded.statement.tied())
    packed = len(zlib.compress(source.text.encode(errors="replace"), 1))
    try:
        certificate = reading.parse(source.text)
        leaves = checker.check(certificate, given, exact.Budget(checker.allowance(packed, given)))
        bound, infeasible = certificate.bound, isinstance(certificate.bound, float)
        return Verification(
            valid=True,
            sense=program.sense,
            bound=given.sign * below(bound) + 0.0,
            exact_bound=None if infeasible else numerals.spelled(given.sign * bound),
            infeasible=infeasible,
            leaves=leaves,
            message=writing.claim(given, bound),
        )
    except model.Invalid as fault:
        return Verification(valid=False, sense=program.sense, message=f"{fault}.")
    except reading.Unreadable as fault:
        raise RLTError(f"{source.path}: {fault}.") from None
    except exact.TooCostly:
        raise RLTError(f"{source.path}: it asks for more arithmetic than the limit for a file of its length.") from None
