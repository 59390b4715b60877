"""A certificate as it grows. Every bound in it has been computed by the checker, so it can be written at any time."""

import os
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import inf

from rlt.certificate.check.checker import Residue, allowance, is_empty, residue_of
from rlt.certificate.check.exact import Budget, Extended, Rational
from rlt.certificate.check.model import Box, Model
from rlt.certificate.check.proof import Proof
from rlt.certificate.prove import writing
from rlt.certificate.prove.numerals import rounded_down
from rlt.certificate.prove.tuning import LATE_SECONDS

Trim = tuple[int, bool, Rational]  # a variable, whether it is its upper end that goes, and where to split


@dataclass
class _TimedBudget(Budget):
    deadline: float

    def spend(self, steps: float) -> None:
        super().spend(inf if steps > 1000 and time.monotonic() > self.deadline else steps)


@dataclass(frozen=True)
class Checked:
    """A proof, with what the checker makes of it in one box."""

    proof: Proof
    residue: Residue
    bound: Extended

    @classmethod
    def of(cls, proof: Proof, model: Model, box: Box, deadline: float = inf) -> "Checked":
        """Within what a file with this proof alone would be allowed; a product takes at least ten bytes."""
        budget = _TimedBudget(allowance(10 * len(proof.products), model), deadline + LATE_SECONDS)
        residue = residue_of(proof, model, box, budget)
        return cls(proof, residue, residue.bound(box, budget))


@dataclass(slots=True, eq=False)
class _Step:
    bound: Extended = -inf  # without a look at its halves
    proof: str | None = None
    lends: bool = False  # whether leaves below rely on its proof
    split: tuple[int, Rational] | None = None
    halves: tuple["_Step", ...] = ()


@dataclass(frozen=True, slots=True, eq=False)
class Leaf:
    step: _Step
    box: Box

    @property
    def is_open(self) -> bool:
        """Whether it may still hold a feasible point."""
        return self.step.bound < inf


class Tree:
    def __init__(self, model: Model) -> None:
        self.model = model
        self._steps: list[_Step] = []  # each comes after the one that it is a half of
        self.root = self._leaf(model.box, is_empty(model.box))

    def prove(self, leaf: Leaf, checked: Checked) -> None:
        if checked.bound > leaf.step.bound:
            leaf.step.bound, leaf.step.proof = checked.bound, writing.proof_text(checked.proof)

    def split(self, leaf: Leaf, variable: int, at: Rational) -> list[Leaf]:
        halves = [
            self._leaf(box, is_empty(box[variable : variable + 1])) for box in self.model.halves(leaf.box, variable, at)
        ]
        leaf.step.split, leaf.step.halves = (variable, at), tuple(half.step for half in halves)
        return halves

    def trim(self, leaf: Leaf, proof: Proof, residue: Residue, trims: Iterable[Trim], cutoff: Extended) -> Leaf:
        """What is left of a leaf after cutting off each of these ends in which the proof reaches the cutoff."""
        step = leaf.step
        for variable, upper, at in trims:
            bound = residue.bound(self.model.halves(leaf.box, variable, at)[upper], Budget(inf))
            if bound >= cutoff and leaf.is_open:
                if not step.lends:
                    step.bound = residue.bound(leaf.box, Budget(inf))
                    step.proof, step.lends = writing.proof_text(proof), True
                halves = self.split(leaf, variable, at)
                halves[upper].step.bound, leaf = max(bound, halves[upper].step.bound), halves[not upper]
        return leaf

    def bound(self) -> Extended:
        proved: dict[_Step, Extended] = {}
        for step in reversed(self._steps):
            proved[step] = max(step.bound, min((proved.pop(half) for half in step.halves), default=-inf))
        return proved[self.root.step]

    def write(self, path: str | os.PathLike[str], bound: Extended) -> Extended:
        """Save a proof of this bound, cut to a short decimal, which is returned. For -inf there is no file."""
        assert bound <= self.model.rounded_up(self.bound())
        bound = rounded_down(bound)
        if bound > -inf:
            writing.write(path, self.model, bound, self._nodes(bound))
        return bound

    def _nodes(self, bound: Extended) -> Iterator[writing.TextNode]:
        """Only the steps and the proofs that this bound needs."""
        waiting = [self.root.step]
        while waiting:
            step = waiting.pop()
            if self.model.rounded_up(step.bound) >= bound:
                yield step.proof, None
            else:
                yield step.proof if step.lends else None, step.split
                waiting += reversed(step.halves)

    def _leaf(self, box: Box, empty: bool) -> Leaf:
        self._steps.append(_Step(inf if empty else -inf))
        return Leaf(self._steps[-1], box)
