"""One node by the semidefinite relaxation, with products and triangles as cuts (Anstreicher, 2009)."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import monomials
from rlt.search.branching.tree import Examined, Node, Search
from rlt.search.dense import cuts, tuning
from rlt.search.dense.cube import Centred
from rlt.search.heuristics.schedule import Heuristics
from rlt.search.presolve.reduced import Reduced
from rlt.solvers.alternating import Alternation
from rlt.solvers.conic import places
from rlt.solvers.gate.cube import lower_bound, within


def is_dense(problem: Reduced, of_binaries: bool = False) -> bool:
    """Whether one row has so many products, or so many with a binary, that an LP would be large or weak."""
    count, batch = len(problem.names), problem.rows.table.monomials
    if problem.tied or problem.rows.degrees().max() != 2 or not tuning.SMALLEST <= count <= tuning.LARGEST:
        return False
    counted = (monomials.degrees(batch) == 2) & (problem.binary[batch].any(axis=1) | (not of_binaries))
    products = ((problem.rows.matrix != 0) @ counted.astype(int)).max()
    return bool(products >= max(tuning.PRODUCTS * count, tuning.DENSITY * count**2))


@dataclass(frozen=True, eq=False)
class Inherited:
    """What a node leaves to its children, in its own cube."""

    centre: NDArray
    half: NDArray
    moments: NDArray
    gram: NDArray
    penalty: float
    stated: NDArray  # (the program's rows,) multipliers
    keys: NDArray  # of the cuts
    duals: NDArray

    @property
    def size(self) -> int:
        return sum(part.nbytes for part in vars(self).values() if isinstance(part, np.ndarray))


class Dense:
    def __init__(self, heuristics: Heuristics) -> None:
        self.heuristics, self.problem = heuristics, heuristics.problem
        self.incumbent, self.clock = heuristics.incumbent, heuristics.clock
        self.serves = False  # whether any node has been left to it

    def examine(self, node: Node, search: Search) -> Examined:
        """Without a point to split at where an LP would do better."""
        examined = Examined(node)
        if np.isfinite(node.upper - node.lower).all() and (node.lower < node.upper).sum() >= tuning.FEWEST:
            box = Centred(self.problem, node.lower, node.upper)
            numbers = box.cube.c, box.cube.rows.data, box.cube.planes
            if all((abs(part) < tuning.LARGEST_NUMBER).all() for part in numbers):
                examined = self._in_cube(box, node, search)
        self.serves |= examined.point is not None or examined.node.bound >= self.incumbent.cutoff
        return examined

    def _in_cube(self, box: Centred, node: Node, search: Search) -> Examined:
        (solver, keys, duals), incumbent = self._start(box, node.warm), self.incumbent
        swing = abs(box.cube.c)[places(box.cube.order)][~box.cube.ends].sum()
        bounds, patience = [-math.inf], tuning.BELOW if node.depth else tuning.AT_ROOT
        while True:
            if swing > tuning.WIDEST * max(abs(incumbent.objective), incumbent.floor):
                return Examined(replace(node, bound=max(node.bound, bounds[-1])))
            cube, groups = cuts.with_cuts(box, keys)
            solver.load(cube, duals, groups)
            solver.run(tuning.STEPS, self.clock)
            bound = lower_bound(cube, multipliers := solver.multipliers())
            bounds.append(max(bound, bounds[-1]))
            search.experience.work += solver.work + 2000 + cube.order**2
            solver.work = 0.0
            # Until the steps have about converged, the bound may stand still and then rise again.
            is_settled = cube.c @ solver.triangle - bounds[-1] < tuning.SETTLED * (incumbent.cutoff - bounds[-1])
            is_last = patience.is_spent(bounds, incumbent.cutoff) and (is_settled or len(bounds) > patience.rounds)
            if bounds[-1] < incumbent.cutoff and (is_last or (len(bounds) % 4 == 0 and not node.depth)):
                self._look(box, solver.moments, node.depth, search)
            if bounds[-1] >= incumbent.cutoff or self.clock.expired:
                break
            if is_last and patience.is_spent(bounds, incumbent.cutoff):  # a better point may have renewed the patience
                break
            keys, duals = _renewed(box, solver.moments, keys, solver.duals)
        search.learn(node, bounds[-1])
        node = replace(node, bound=max(node.bound, bounds[-1]))
        if node.bound >= incumbent.cutoff or self.clock.expired or bound == -math.inf:
            return Examined(node)
        if math.isfinite(room := incumbent.cutoff - bound):
            search.closes(incumbent.cutoff)  # what is taken from the box is closed at this bound
            lower, upper = box.narrowed((node.lower, node.upper), within(cube, multipliers, room), self.problem.integer)
            if (lower > upper).any():
                return Examined(replace(node, bound=incumbent.cutoff))
            node = replace(node, lower=lower, upper=upper)
        return self._to_split(box, node, solver, keys)

    def _to_split(self, box: Centred, node: Node, solver: Alternation, keys: NDArray) -> Examined:
        moments, (own, others) = solver.moments, np.split(solver.duals, [len(box.constraints)])
        weights = abs(box.cube.c) + abs(own) @ abs(box.cube.rows)
        errors = (weights[places(len(moments))] * abs(moments - np.outer(moments[0], moments[0])))[:, 1:].sum(axis=1)
        errors[0], stated = 0, np.zeros(len(self.problem.rows))
        gap = min(self.incumbent.cutoff, box.cube.c[0] + abs(box.cube.c[1:]).sum()) - node.bound
        if not errors.sum() > tuning.WORTH_SPLITTING * gap:
            return Examined(node)
        stated[box.constraints], matrices = own, (moments.astype(np.float32), solver.gram)
        warm = Inherited(box.centre, box.half, *matrices, solver.penalty, stated, keys[others > 0], others[others > 0])
        point = np.clip(box.point(moments[0]), node.lower, node.upper)
        narrowed = bool((node.lower == node.upper)[box.free[1:] - 1].any())
        return Examined(replace(node, warm=warm), point, errors[box.number[1:]], narrowed=narrowed)

    def _start(self, box: Centred, warm: Inherited | None) -> tuple[Alternation, NDArray, NDArray]:
        cube = box.cube
        if warm is None:
            eye = np.eye(cube.order)
            return Alternation(cube, eye, 0 * eye), cuts.NONE, np.zeros(len(box.constraints))
        (there, back), kept = box.within(warm.centre, warm.half), cuts.still_hold(box, warm.keys)
        moments = np.clip(back @ warm.moments @ back.T, -1, 1)
        solver = Alternation(cube, moments, there.T @ warm.gram @ there, float(np.clip(warm.penalty, 1e-3, 1e3)))
        return solver, *_renewed(box, moments, warm.keys[kept], np.r_[warm.stated[box.constraints], warm.duals[kept]])

    def _look(self, box: Centred, moments: NDArray, depth: int, search: Search) -> None:
        """At the mean, and at a point drawn with these moments (Goemans and Williamson, 1995)."""
        mean = moments[0]
        values, vectors = np.linalg.eigh(moments - np.outer(mean, mean))
        draws = np.random.default_rng(int(search.experience.work)).normal(size=(tuning.DRAWS, len(mean)))
        z = np.clip(mean + draws * np.sqrt(values.clip(0)) @ vectors.T, -1, 1)
        z = np.where(box.cube.ends, np.copysign(1, z), z)
        form = box.cube.c[places(len(mean))]
        best = z[((z @ (form + np.diag(np.diagonal(form)))) * z).sum(axis=1).argmin()]
        for start in (mean, best):
            self.heuristics.search(box.point(start), depth, search.experience)


def _renewed(box: Centred, moments: NDArray, keys: NDArray, duals: NDArray) -> tuple[NDArray, NDArray]:
    """The cuts that have a multiplier and those that are missed, and the multipliers of all the rows."""
    own, new = len(box.constraints), cuts.violated(box, moments, tuning.NEW * len(moments), len(keys))
    kept = duals[own:] > 0
    keys = np.concatenate([keys[kept], new])
    base = np.int64(max(keys.max(initial=0), 0) + 2)
    first = np.unique(((keys[:, 0] + 1) * base + keys[:, 1]) * base + keys[:, 2], return_index=True)[1]
    return keys[first], np.r_[duals[:own], np.r_[duals[own:][kept], np.zeros(len(new))][first]]
