"""What the moments of a solved relaxation say of the minimisers."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import monomials
from rlt.relaxation.moments.lifting import Moments
from rlt.relaxation.moments.tuning import FLAT, MARGIN


@dataclass(frozen=True, eq=False)
class Measure:
    moments: Moments
    y: NDArray  # (monomials,)

    def points(self) -> Iterator[NDArray]:
        """The mean; and first a deviation to each side of it, where the minimisers are several."""
        if np.isfinite(self.y).all():
            mean, deviation = self.y[1 : self.moments.table.variables + 1], self._deviation()
            yield from (mean + sign * deviation for sign in ((1, -1, 0) if deviation.any() else (0,)))

    def sizes(self) -> NDArray:
        """(variables,) the root of each one's mean square, or without that, its mean."""
        variables = np.arange(1, self.moments.table.variables + 1)
        squares = self.moments.table.find(np.column_stack([variables, variables]))
        return np.where(squares > 0, np.sqrt(abs(self.y[squares])), self.y[variables])

    def wider_cliques(self) -> tuple[list[set[int]], set[int]]:
        """The cliques, and each whose moments are not those of one point joined to its two nearest.

        Also the variables in and near those that were joined.
        """
        cliques, joined = [set(clique.tolist()) for clique in self._cliques], []
        for own, clique in zip(cliques, self._cliques, strict=True):
            if np.diagonal(self._covariance(clique)).max(initial=0) > FLAT:
                shared = Counter(k for variable in sorted(own) for k in self._homes[variable] if not cliques[k] <= own)
                joined += [own | cliques[k] for k, _ in shared.most_common(2)]
        near = set().union(*joined)
        for _ in range(MARGIN):
            near = near.union(*(cliques[k] for variable in near for k in self._homes[variable]))
        return cliques + joined, near

    @cached_property
    def _cliques(self) -> list[NDArray]:
        bases = (block.basis for block in self.moments.blocks if not block.factor)
        return [basis[monomials.degrees(basis) == 1, -1] for basis in bases]

    @cached_property
    def _homes(self) -> dict[int, list[int]]:
        homes = defaultdict(list)
        for number, clique in enumerate(self._cliques):
            for variable in clique.tolist():
                homes[variable].append(number)
        return homes

    def _covariance(self, clique: NDArray) -> NDArray:
        pairs = np.sort(np.stack(np.meshgrid(clique, clique), axis=-1).reshape(-1, 2))
        return self.y[self.moments.table.find(pairs)].reshape((len(clique),) * 2) - np.outer(*[self.y[clique]] * 2)

    def _deviation(self) -> NDArray:
        """Clique by clique: what is expected given the variables so far, plus the main axis of the variance left."""
        step, waiting = np.full(self.moments.table.variables + 1, np.nan), deque(range(len(self._cliques)))
        while waiting:
            clique = self._cliques[waiting.popleft()]
            if not (new := np.isnan(step[clique])).any():
                continue
            covariance, old = self._covariance(clique), ~new
            gain = np.linalg.lstsq(covariance[old][:, old] + FLAT * np.eye(old.sum()), covariance[old][:, new])[0].T
            values, vectors = np.linalg.eigh(covariance[new][:, new] - gain @ covariance[old][:, new])
            step[clique[new]] = gain @ step[clique[old]] + vectors[:, -1] * np.sqrt(values[-1] * (values[-1] > FLAT))
            waiting.extendleft(number for variable in clique[new].tolist() for number in self._homes[variable])
        return np.nan_to_num(step[1:])
