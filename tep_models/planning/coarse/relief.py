"""Linear rows that every secure DC plan satisfies, from the distribution factors of a reference plan.

A flow after an outage is what the injections give it in the reference, less a share of what is carried by each circuit
that a plan has more or fewer. Such a circuit carries its rating at most. So a plan must differ from the reference by
enough to relieve each overload there. With nothing built as the reference, this is the paper's hybrid model.
"""

from dataclasses import dataclass

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from tep_models.cases.case import Built
from tep_models.operation.factors import Factors
from tep_models.operation.period import Period
from tep_models.planning.tuning import FAINT
from tep_models.statements.angles import most_flow_in


@dataclass(frozen=True, eq=False)
class Overload:
    """A weighted sum of flows after one outage. A weight has the sign of its flow."""

    lost: int
    watched: NDArray
    weights: NDArray


@dataclass(frozen=True, eq=False)
class Row:
    """coefficients · (outputs above their least, a binary for each new circuit) ≤ side."""

    coefficients: NDArray
    side: float

    def excess(self, point: NDArray) -> float:
        return float(self.coefficients @ point - self.side)


class Relief:
    def __init__(self, period: Period) -> None:
        self.grid, after = period.grid, period.grid.case
        self.existing = np.array([c.existing for c in after.corridors], int)
        self.ratings = np.minimum(
            [c.capacity for c in after.corridors], most_flow_in(after) + abs(self.grid.b * self.grid.shift)
        )
        places = [(k, n) for k, c in enumerate(after.corridors) for n in range(c.max_new)]
        self.owner, self.rank = np.array(places, int).reshape(-1, 2).T
        self.least, self.most = np.array(after.injection_limits).real.T - [bus.shunt.real for bus in after.buses]
        self.moving = np.flatnonzero(self.least < self.most)
        self.is_shared = period.study.security == "preventive"  # else each outage has its best dispatch, and no columns
        self.reach = (self.most - self.least)[self.moving if self.is_shared else []]
        self.unbuilt = Factors(self.grid, self.existing.tolist())

    @property
    def applies(self) -> bool:
        after, is_finite = self.grid.case, np.isfinite([*self.ratings[self.owner], *self.least, *self.most]).all()
        is_plain = is_finite and all(c.x for c in after.corridors) and not after.dc_lines
        return bool(is_plain and len(self.owner) and nx.is_connected(self.unbuilt.graph))

    def references(self, built: Built) -> list[Factors]:
        """Nothing, whose rows hold against more plans; and the plan's circuits in corridors that have one already."""
        counts = self.existing + np.array(built) * (self.existing > 0)
        return [self.unbuilt] + ([Factors(self.grid, counts.tolist())] if (counts > self.existing).any() else [])

    def point(self, outputs: NDArray, built: Built) -> NDArray:
        return np.r_[outputs, self.rank < np.array(built)[self.owner]]

    def flows(self, factors: Factors, outputs: NDArray | None = None) -> NDArray:
        """At these outputs; or without any injection, from the phase shifts alone."""
        still = factors.flows_of(0 * self.grid.b, 0 * factors.counts)
        if outputs is None:
            return still
        return still + factors.shifts @ self.least + factors.shifts[:, self.moving] @ outputs

    def row(self, reference: Factors, overload: Overload) -> Row | None:
        """None if the reference lacks a limit that is asked for, or keeps to them under any dispatch."""
        lost, watched = overload.lost, overload.watched
        is_limited = reference.is_watched[watched, lost]
        if not (self.existing[lost] and (is_limited | ((watched == lost) & reference.parts[lost])).all()):
            return None
        weights = overload.weights / (abs(overload.weights) @ np.minimum(self.ratings[watched], 1))
        taken, still = weights @ reference.shares[watched, lost], self.flows(reference)
        shifts = weights @ reference.shifts[watched] + taken * reference.shifts[lost]
        shifts -= np.median(shifts)  # the injections add up to 0, and this leaves fewer terms
        excess = shifts @ self.least + weights @ still[watched] + taken * still[lost]
        excess -= abs(weights) @ np.where(is_limited, self.ratings[watched], 0)
        slopes = shifts[self.moving]
        if not self.is_shared:
            excess, slopes = excess - self._highest(-slopes), slopes[:0]
        if not (worst := excess + (self._highest(slopes) if self.is_shared else 0)) > 0:
            return None
        is_in = self.rank < (reference.counts - self.existing)[self.owner]
        relief = np.minimum(
            abs(shifts[self.grid.i] - shifts[self.grid.j])[self.owner] * self.ratings[self.owner], worst
        )
        if self.existing[lost] == 1:  # a plan without a new circuit there keeps these limits in its intact network
            relief[is_in & (self.owner == lost) & (self.rank == 0)] = 0
        coefficients, reach = np.r_[slopes, np.where(is_in, relief, -relief)], np.r_[self.reach, np.ones(len(relief))]
        is_faint = abs(coefficients) * reach < FAINT  # these count at their best
        side = relief @ is_in - excess - np.minimum(coefficients * is_faint, 0) @ reach + FAINT / 100
        return Row(coefficients * ~is_faint, float(side))

    def _highest(self, slopes: NDArray) -> float:
        """slopes · outputs, by the merit order."""
        order = np.argsort(-slopes)
        reach = (self.most - self.least)[self.moving][order]
        return float(slopes[order] @ np.clip(-self.least.sum() - (np.cumsum(reach) - reach), 0, reach))
