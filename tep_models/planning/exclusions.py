"""What the search has learnt, as constraints: plans not to propose again, and sums of squares."""

from dataclasses import dataclass, field, replace
from math import floor, inf

import numpy as np
import sympy as sp
from numpy.typing import NDArray

import rlt
from tep_models.cases.case import Built, Case
from tep_models.planning.tuning import NEGLIGIBLE
from tep_models.statements.circuits import Circuits, Constraints, as_written, investment
from tep_models.statements.nlacs import voltages


@dataclass
class Exclusions:
    most: float = inf  # that a plan may cost
    plans: list[Built] = field(default_factory=list)
    squares: list[NDArray] = field(default_factory=list)  # positive semidefinite matrices, each from a refuted plan

    @property
    def binary(self) -> set[int]:
        """The corridors that need one binary for each circuit: those in which an excluded plan builds."""
        return {position for built in self.plans for position, count in enumerate(built) if count}

    def affordable(self, case: Case) -> Case:
        """The case without the circuits that alone would cost too much."""
        corridors = (
            replace(c, max_new=max(0, floor(self.most / c.cost))) if c.cost * c.max_new > max(0, self.most) else c
            for c in case.corridors
        )
        return replace(case, corridors=tuple(corridors))

    @as_written()
    def constraints(self, case: Case, lines: list[Circuits]) -> Constraints:
        plans = [built for built in self.plans if case.cost_of(built) <= self.most]
        constraints = {f"not plan {k}": _differences(lines, built) >= 1 for k, built in enumerate(plans, 1)}
        for k, matrix in enumerate(self.squares, 1):
            constraints[f"squares {k}"] = _sum_of_squares(case, lines, matrix / np.abs(matrix).max()) >= 0
        if self.most < inf:
            constraints["cheaper than the best"] = rlt.between(None, investment(lines), self.most)
        return constraints


def _differences(lines: list[Circuits], built: Built) -> sp.Expr:
    """Zero at this plan, and 1 or more at any other. The corridors that it builds in have ordered binaries."""
    terms = []
    for line in lines:
        count, binaries = built[line.position], list(line.new)
        terms += [1 - eta for eta in binaries[:count][-1:]] + binaries[count : count + 1]
    return sp.Add(*terms)


def _sum_of_squares(case: Case, lines: list[Circuits], matrix: NDArray) -> sp.Expr:
    """At least Σ H_ij·v_i·v_j*, which no voltages make negative. It uses only products that NLACS has already.

    So where no circuit is in service between two buses, their term gives way to its upper bound.
    """
    w, x = voltages(case)
    in_service: dict[frozenset[int], sp.Expr] = {}
    for line in sorted(lines, key=lambda line: line.corridor.existing):
        if line.corridor.existing or max(line.new.values()) == 1:
            in_service[frozenset((line.corridor.i, line.corridor.j))] = next(line.in_service)[1]
    terms = []
    for i, j in np.argwhere(np.triu(matrix)).tolist():
        entry = complex(matrix[i, j]) * (1 if i == j else 2)
        most = abs(entry) * case.buses[i].v_max * case.buses[j].v_max
        if abs(entry) < NEGLIGIBLE or (i != j and frozenset((i, j)) not in in_service):
            terms.append(sp.Float(most))
        elif i == j:
            terms.append(entry.real * (w[i] ** 2 + x[i] ** 2))
        else:
            term = entry.real * (w[i] * w[j] + x[i] * x[j]) + entry.imag * (w[i] * x[j] - w[j] * x[i])
            terms.append(most + in_service[frozenset((i, j))] * (term - most))
    return sp.Add(*terms)
