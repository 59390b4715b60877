"""Bounds that single constraints imply. Propagation suggests each, and a leaf of the tree proves it."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.rounding import below, outwards
from rlt.certificate.check.exact import Budget, Extended
from rlt.certificate.check.proof import Proof
from rlt.certificate.prove.factors import engine_factors
from rlt.certificate.prove.tree import Checked, Leaf, Tree, Trim
from rlt.certificate.prove.tuning import TRIM_MARGIN, WORTHWHILE
from rlt.model.problem import Problem
from rlt.model.propagation import Propagator
from rlt.solvers.clock import Clock


class Narrower:
    def __init__(self, tree: Tree, problem: Problem) -> None:
        self.tree, self.problem = tree, problem
        self.factors = engine_factors(tree.model, problem)
        self.propagator = Propagator(problem.rows, problem.equality, problem.integer)
        self.rows_of = problem.rows.incidence().T.tocsr()  # (variables + 1, rows)
        self._proofs: dict[int, list[Checked]] = {}

    def narrow(self, leaf: Leaf, cutoff: Extended, rounds: int, clock: Clock) -> Leaf | None:
        """What is left once the ends that are infeasible, or reach the cutoff, are gone. None if nothing is."""
        if self.problem.contradiction and self._refute(leaf, cutoff, Clock()):
            return None
        for _ in range(rounds):
            before, box = leaf, outwards(leaf.box)
            narrower = self.propagator.tighten(*box, below(cutoff), rounds=1)
            if narrower is None:
                return None if self._refute(leaf, cutoff, clock) else leaf
            for trim in trims(box, narrower, self.problem.integer):
                leaf = leaf if clock.expired else self._trimmed(leaf, trim, cutoff)
                if not leaf.is_open:
                    return None
            if leaf is before:
                break
        return leaf

    def _refute(self, leaf: Leaf, cutoff: Extended, clock: Clock) -> bool:
        """Close the leaf if one constraint cannot hold in it, or the objective reaches the cutoff term by term."""
        for row in range(len(self.problem.exact)):
            for checked in [] if clock.expired else self._proofs_from(row):
                if (bound := checked.residue.bound(leaf.box, Budget(math.inf))) >= cutoff:
                    self.tree.prove(leaf, Checked(checked.proof, checked.residue, bound))
                    return True
        return False

    def _trimmed(self, leaf: Leaf, trim: Trim, cutoff: Extended) -> Leaf:
        starts = self.rows_of.indptr
        for row in self.rows_of.indices[starts[trim[0] + 1] : starts[trim[0] + 2]].tolist():
            for checked in self._proofs_from(row):
                if (rest := self.tree.trim(leaf, checked.proof, checked.residue, [trim], cutoff)) is not leaf:
                    return rest
        return leaf

    def _proofs_from(self, row: int) -> list[Checked]:
        """They have no bound among their factors, so they serve in every box."""
        if row not in self._proofs:
            signs = (1, -1) if self.problem.equality[row] else (1,)
            proofs = [Proof(False, [((self.factors[row],), sign)]) for sign in signs] if row else [Proof(True)]
            self._proofs[row] = [Checked.of(proof, self.tree.model, self.tree.model.box) for proof in proofs]
        return self._proofs[row]


def trims(box: tuple[NDArray, NDArray], narrower: tuple[NDArray, NDArray], integer: NDArray) -> Iterator[Trim]:
    """The ends of a box, outside the narrower one, that are worth cutting off."""
    least_gain = WORTHWHILE * (box[1] - box[0])
    for upper, sign in ((False, -1), (True, 1)):
        for variable in np.flatnonzero(sign * narrower[upper] < sign * box[upper]).tolist():
            end, old = float(narrower[upper][variable]), float(box[upper][variable])
            if integer[variable]:
                yield variable, upper, int(end) - (not upper)
                continue
            grid = Fraction(10) ** math.floor(math.log10(TRIM_MARGIN * max(abs(end), 1e-3)))
            at = sign * (math.ceil(sign * Fraction(end) / grid) + 1) * grid
            if math.isinf(old) or sign * (old - at) > max(least_gain[variable], 10 * float(grid)):
                yield variable, upper, at
