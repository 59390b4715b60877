"""What the search has learnt, as constraints: plans not to propose again, states that matter, sums of squares."""

from dataclasses import dataclass, field, replace
from math import floor, inf

import numpy as np
import sympy as sp
from numpy.typing import NDArray

import rlt
from tep_models.cases.case import Built, Case
from tep_models.operation.proof import Proof
from tep_models.planning.tuning import NEGLIGIBLE
from tep_models.statements.branch_flows import Branch, squared_voltages
from tep_models.statements.circuits import Circuits, Constraints, as_written, investment
from tep_models.statements.dispatch import Dispatch
from tep_models.statements.security import outage_tag, without_circuit
from tep_models.statements.state import State
from tep_models.statements.tangents import Tangents


@dataclass
class Exclusions:
    most: float = inf  # that a plan may cost
    kept: Built | None = None  # the best plan, if the MILP starts from it and needs no row for the cost
    plans: list[Built] = field(default_factory=list)
    proofs: list[Proof] = field(default_factory=list)  # with positive semidefinite matrices, each from a refuted plan
    outages: dict[int, list[int]] = field(default_factory=dict)  # for each scenario that is stated, those that are
    outputs: dict[int, dict[int, set[float]]] = field(default_factory=dict)  # that were seen, by scenario and unit
    tangents: Tangents = field(default_factory=Tangents)

    def add_state(self, period: int, outage: int | None) -> bool:
        """Whether it is new."""
        is_new = period not in self.outages or outage not in [None, *self.outages[period]]
        self.outages.setdefault(period, []).extend([outage] if is_new and outage is not None else [])
        return is_new

    @property
    def binary(self) -> set[int]:
        """The corridors that need one binary for each circuit: those in which an excluded plan builds, or that fail."""
        built_in = {position for built in self.plans for position, count in enumerate(built) if count}
        return built_in.union(*self.outages.values())

    def affordable(self, case: Case) -> Case:
        """The case without the circuits that alone would cost too much."""
        corridors = (
            replace(c, max_new=max(0, floor(self.most / c.cost))) if c.cost * c.max_new > max(0, self.most) else c
            for c in case.corridors
        )
        return replace(case, corridors=tuple(corridors))

    @as_written()
    def constraints(self, lines: list[Circuits], dispatches: dict[int, Dispatch]) -> Constraints:
        case = next(iter(dispatches.values())).case
        plans = [built for built in self.plans if case.cost_of(built) <= self.most and built != self.kept]
        constraints = {f"not plan {k}": _differences(lines, built) >= 1 for k, built in enumerate(plans, 1)}
        for k, proof in enumerate(self.proofs, 1):
            dispatch, left, state = dispatches[proof.period], lines, dispatches[proof.period].intact()
            if proof.outage is not None:
                left = without_circuit(dispatch, case, lines, proof.outage)[1]
                state = dispatch.after_outage(outage_tag(case, proof.outage))
            assert proof.squares is not None
            constraints[f"squares {k}"] = (
                _sum_of_squares(case, left, proof.squares / np.abs(proof.squares).max(), state) >= 0
            )
        for period, dispatch in dispatches.items():
            constraints |= dispatch.tangents(self.outputs.get(period, {}))
        if self.most < inf and self.kept is None:
            constraints["cheaper than the best"] = rlt.between(None, investment(lines), self.most)
        return constraints


def _differences(lines: list[Circuits], built: Built) -> sp.Expr:
    """Zero at this plan, and 1 or more at any other. The corridors that it builds in have ordered binaries."""
    terms = []
    for line in lines:
        count, binaries = built[line.position], list(line.new)
        terms += [1 - eta for eta in binaries[:count][-1:]] + binaries[count : count + 1]
    return sp.Add(*terms)


def _sum_of_squares(case: Case, lines: list[Circuits], matrix: NDArray, state: State) -> sp.Expr:
    """At least Σ H_ij·v_i·v_j*, which no voltages make negative.

    A circuit's flows give v_i·v_j* only while it is in service. Elsewhere the mean of the two squares bounds its size.
    """
    square, joining = squared_voltages(case, state), {}
    for line in sorted(lines, key=lambda line: line.corridor.existing):
        if line.corridor.existing or max(line.new.values()) == 1:
            joining[line.corridor.pair] = line
    terms = [float(matrix[i, i].real) * u for i, u in enumerate(square)]
    for i, j in np.argwhere(np.triu(matrix, 1)).tolist():
        most, found = float(abs(matrix[i, j])) * (square[i] + square[j]), joining.get(frozenset((i, j)))
        if found is None or abs(matrix[i, j]) < NEGLIGIBLE:
            terms.append(most)
        else:
            entry = 2 * complex(matrix[found.corridor.i, found.corridor.j])
            real, imaginary = Branch.of(case, found, state).product
            term, on = entry.real * real - entry.imag * imaginary, next(found.in_service)[1]
            terms.append(term if found.corridor.existing else most + on * (term - most))
    return sp.Add(*terms)
