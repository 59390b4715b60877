"""Families of programs, each with the argument that gives its truth."""

import math
from fractions import Fraction
from itertools import product

from benchmarks.soundness import mixed, structured
from benchmarks.soundness.parts import BOXES, OPEN, Box, Draw, Polynomial, Sample, variable


def planted(draw):
    """Any objective, and constraints that hold at one point: the optimum is at most its value there."""
    sample = Sample(draw.boxes(most=5))
    sample.objective = draw.polynomial(sample.boxes, draw.randint(1, 3), draw.randint(1, 4))
    sample.inequalities = [draw.vanishing(sample, 2) + draw.choice([0, 1, 5]) for _ in range(draw.randint(0, 3))]
    sample.equalities = [draw.vanishing(sample, 2) for _ in range(draw.random() < 0.3)]
    sample.most = sample.objective.at(sample.planted)
    return sample


def squares(draw, degree=2, boxes=None, rows=2):
    """A constant, plus squares and multiples of constraints and bounds that all vanish at the planted point."""
    sample = Sample(boxes or draw.boxes(most=4))
    sample.inequalities = [draw.vanishing(sample, degree) for _ in range(draw.randint(0, rows))]
    sample.equalities = [draw.vanishing(sample, degree) for _ in range(draw.random() < 0.3)]
    roots = [draw.vanishing(sample, draw.choice([1, 1, 2]), 2) for _ in range(draw.randint(1, 3) * (degree > 1))]
    ends = [
        (variable(k) - box.planted) * (sign / box.unit)
        for k, box in enumerate(sample.boxes)
        for sign, end in ((1, box.lower), (-1, box.upper))
        if end == box.planted
    ]
    parts = [*(root * root for root in roots), *sample.inequalities, *sample.equalities, *ends]
    sample.least = sample.most = Fraction(draw.randint(-20, 20))
    weighted = (part * (draw.weight() * draw.scale()) for part in parts if draw.random() < 0.8)
    sample.objective = sum(weighted, Polynomial()) + sample.least
    sample.inequalities += [draw.vanishing(sample, degree) + 2 for _ in range(draw.randint(0, rows - 1))]
    return sample


def linear(draw):
    """The same with linear rows only: an LP or a MILP with planted multipliers."""
    return squares(draw, 1, draw.boxes(draw.sample(BOXES + OPEN, 4)), rows=4)


def free(draw):
    """The same with variables that lack bounds."""
    return squares(draw, draw.choice([1, 2]), draw.boxes(["free", "free", "half", "plain"], most=3))


def corner(draw):
    """An equality that rises with every variable, and is met only at the upper corner of the box."""
    sample = Sample(draw.boxes(draw.sample(BOXES, 3), most=3))
    for box in sample.boxes:
        box.planted = box.upper
    rising = [(variable(k) - box.lower) * (1 / draw.choice([box.unit, 1])) for k, box in enumerate(sample.boxes)]
    row = sum((step * draw.choice([1, step]) * draw.weight() for step in rising), Polynomial())
    sample.equalities = [row - row.at(sample.planted)]
    sample.objective = draw.polynomial(sample.boxes, 2, 3)
    sample.least = sample.most = sample.objective.at(sample.planted)
    return sample


def enumerated(draw):
    """A few small integers, and one continuous variable that is linear everywhere: every case is listed."""
    whole = draw.boxes(["binary", "integer", "far integer"], most=3)
    last, z = draw.box(draw.choice(["plain", "wide", "tiny", "half", "free", "fixed"])), variable(len(whole))
    sample = Sample([*whole, last])
    slopes = [draw.choice([0, 1, 1]) * draw.coefficient() * draw.scale() / last.unit for _ in range(draw.randint(2, 4))]
    cost, *rows = [draw.polynomial(whole, draw.randint(1, 3), 3) for _ in slopes]
    rows = [
        row - (row + z * slope).at(sample.planted) + draw.choice([0, 0, 3, 10, -1])
        for row, slope in zip(rows, slopes[1:], strict=True)
    ]
    sample.objective = cost + z * slopes[0]
    sample.inequalities = [row + z * slope for row, slope in zip(rows, slopes[1:], strict=True)]
    for point in product(*(range(int(box.lower), int(box.upper) + 1) for box in whole)):
        values = [(row.at(point), slope) for row, slope in zip(rows, slopes[1:], strict=True)]
        low = max([-math.inf if last.lower is None else last.lower, *(-v / s for v, s in values if s > 0)])
        high = min([math.inf if last.upper is None else last.upper, *(-v / s for v, s in values if s < 0)])
        if low <= high and all(v >= 0 for v, s in values if s == 0):
            best = slopes[0] * (low if slopes[0] > 0 else high) if slopes[0] else 0
            sample.most = min(sample.most, cost.at(point) + best)
    sample.least = sample.most
    return sample


def big_m(draw):
    """Each binary chooses which of two variables must reach its level, through a constant of up to 1e13."""
    sample, total = Sample([]), Fraction(0)
    for first in range(0, 3 * draw.randint(1, 2), 3):
        x, y, b = (variable(first + k) for k in range(3))
        sample.boxes += [Box(Fraction(0), draw.choice([10, 10, None]), 0, 1) for _ in "xy"] + [draw.box("binary")]
        big, levels, fee = draw.power(2, 13), (draw.weight(), draw.weight()), draw.coefficient()
        sample.inequalities += [x - levels[0] + b * big, y - levels[1] + (b * -1 + 1) * big]
        sample.objective += x + y + b * fee
        total += min(levels[0], levels[1] + fee)
    sample.least = sample.most = total
    return sample


def infeasible(draw):
    """Constraints whose sum is a negative constant, less a square."""
    sample = Sample(draw.boxes(most=4), least=math.inf)
    degree = draw.randint(1, 2)
    rows = [draw.vanishing(sample, degree) for _ in range(draw.randint(1, 3))]
    root = draw.vanishing(sample, 1) * (degree - 1)
    sample.inequalities = [*rows, sum(rows, root * root + draw.weight()) * -1]
    sample.objective = draw.polynomial(sample.boxes, degree, 3)
    return sample


def unbounded(draw):
    """From the planted point no constraint changes along a ray, on which the objective falls, if only slightly."""
    sample = Sample([draw.box("free"), draw.box("free"), *draw.boxes(most=2)], most=-math.inf)
    across = variable(0) - variable(1) * draw.coefficient()
    across = across - across.at(sample.planted)
    others = [(variable(k) - box.planted) * (1 / box.unit) for k, box in enumerate(sample.boxes)][2:]

    def steady():
        return across * draw.choice([1, 1, across, *others]) * draw.weight() + draw.choice(others) * draw.coefficient()

    sample.inequalities = [steady() + draw.choice([0, 1]) for _ in range(draw.randint(0, 2))]
    sample.objective = steady() + variable(1) * (draw.coefficient() * draw.power(-20, 0))
    return sample


FAMILIES = [planted, squares, linear, free, corner, enumerated, big_m, infeasible, unbounded, planted, enumerated]
FAMILIES += structured.FAMILIES + mixed.FAMILIES


def family_of(seed):
    return FAMILIES[seed % len(FAMILIES)]


def generated(seed):
    """A family's name, and one of its programs with rows and objective scaled, which changes no truth."""
    draw, family = Draw(seed), family_of(seed)
    sample = family(draw)
    sample.inequalities = [row * draw.scale() for row in sample.inequalities]
    sample.equalities = [row * draw.scale() for row in sample.equalities]
    scale, sample.sign = draw.scale(), draw.choice([1, -1])
    sample.objective, sample.least, sample.most = sample.objective * scale, sample.least * scale, sample.most * scale
    return family.__name__, sample
