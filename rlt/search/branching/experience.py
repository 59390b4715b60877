"""What the search has learnt so far. It is all sums, so what workers learn apart can be added up."""

from dataclasses import dataclass, field, fields

import numpy as np
from numpy.typing import NDArray


@dataclass(eq=False)
class Experience:
    """Work is counted in about microseconds, but from sizes and iterations, so that a run can be repeated."""

    gains: NDArray  # (spatial or integer, side, variables) the gains in bound per unit expected, summed
    branchings: NDArray  # and counted
    work: float = 0.0  # of everything
    heuristic_work: float = 0.0  # without what found a better point
    starts: int = 0  # of local searches from nodes
    milp_work: float = 0.0  # of neighbourhoods, without those that held a better point
    milps: int = 0
    tightening_work: float = 0.0
    trying_work: float = 0.0  # of solving both sides of a split before it is chosen
    tightenings: NDArray = field(default_factory=lambda: np.zeros(2))  # the shares of the gap closed, and the tries
    propagations: NDArray = field(default_factory=lambda: np.zeros(2))  # the successes, and the tries

    @classmethod
    def none(cls, variables: int) -> "Experience":
        return cls(np.zeros((2, 2, variables)), np.zeros((2, 2, variables)))

    def plus(self, other: "Experience", sign: int = 1) -> "Experience":
        return Experience(*(getattr(self, f.name) + sign * getattr(other, f.name) for f in fields(self)))

    def pseudo_costs(self, kind: int, among: NDArray, prior: float) -> NDArray:
        """(2, variables) average gains, each pulled towards the average of those `among`."""
        gains, counts = self.gains[kind], self.branchings[kind]
        count = (counts @ among).sum()
        mean = max((gains @ among).sum() / count, 1e-9) if count else 1.0
        return (gains + prior * mean) / (counts + prior)
