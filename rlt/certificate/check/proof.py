"""What a certificate holds. docs/certificates.md gives its form in a file."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from rlt.certificate.check.exact import Extended, Rational
from rlt.certificate.check.model import Model

FORMAT, VERSION = "rlt-certificate", 1
INFEASIBLE = "infeasible"
MAX_DIGITS = 4000  # of a whole number, or of each half of a fraction: Python converts no more than 4,300

# With g the body of constraint i, and t the proof's coordinates:
#   ("above", i)  g - lower ≥ 0      ("lower", j, a)  t_j - a ≥ 0     ("square", terms)  (Σ terms)² ≥ 0
#   ("below", i)  upper - g ≥ 0      ("upper", j, a)  a - t_j ≥ 0     ("variable", j)    t_j, of either sign
#   ("equal", i)  g - lower = 0
Factor = tuple[Any, ...]
Product = tuple[tuple[Factor, ...], Rational]  # its factors, and its multiplier
Frame = dict[int, tuple[Rational, Rational]]  # x_j = origin + scale·t_j; a variable that is left out is t_j itself


@dataclass(frozen=True)
class Proof:
    """target ≥ target - Σ products at every feasible point, where the target is sign·objective, or else 0."""

    of_objective: bool
    products: list[Product] = field(default_factory=list)
    frame: Frame = field(default_factory=dict)


@dataclass(frozen=True)
class Node:
    proof: Proof | None = None  # without one, that of the nearest node above serves
    split: tuple[int, Rational] | None = None  # a variable and a value; None at a leaf


@dataclass(frozen=True)
class Certificate:
    model: Model
    bound: Extended  # on sign·objective, from below; inf says that no point is feasible
    nodes: Iterable[Node]  # each is followed by the nodes of its lower half, and then by those of its upper half
