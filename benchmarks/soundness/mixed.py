"""Families with integers beside continuous variables: switches, convex rows, cones and many products."""

import math
from fractions import Fraction
from itertools import combinations, product

from benchmarks.soundness.parts import BOXES, Box, Polynomial, Sample, variable
from benchmarks.soundness.structured import best_of_many


def switched(draw):
    """Units that are off, or on within a range at a convex cost, with a limit on their number. The optimum is exact."""
    sample, costs, switches = Sample([]), [], []
    for _ in range(draw.randint(2, 5)):
        unit, on = draw.choice([1, 1, draw.power(-4, 5)]), draw.randint(0, 1)
        low, high = sorted(unit * Fraction(end) for end in draw.sample(range(draw.choice([0, -4]), 9), 2))
        x, b, t = (variable(len(sample.boxes) + k) for k in range(3))
        top = draw.choice([None, None, 4 * max(low * low, high * high)])
        sample.boxes += [Box(min(low, 0), max(high, 0), 0, unit), Box(0, 1, 1 - on, 1, True), Box(0, top, 0, unit**2)]
        switches.append(b := b if on else b * -1 + 1)
        leak = draw.choice([0, 0, 0, high / 4 * (high > 0)])  # a row that looks like a switch, and is none
        sample.inequalities += [b * (high - leak) + leak - x, x - b * low]
        way = draw.choice(["square", "above", "equal", "perspective"][: 3 if leak else 4])
        rows = sample.equalities if way == "equal" else sample.inequalities
        rows += [t * (b if way == "perspective" else 1) - x * x] * (way != "square")
        weight, target, fixed = draw.weight() / unit**2, draw.coefficient() * unit, draw.coefficient()
        slope = x * (b if not leak and draw.random() < 0.3 else 1) * (2 * target)
        sample.objective += ((x * x if way == "square" else t) - slope) * weight + b * fixed
        best = (min(max(target, start), end) for start, end in ((0, leak), (low, high)))
        costs.append([weight * x * (x - 2 * target) + fixed * k for k, x in enumerate(best)])
    most = draw.randint(1, len(costs))
    sample.inequalities.append(sum(switches) * -1 + most)
    choices = (on for count in range(most + 1) for on in combinations(range(len(costs)), count))
    sample.least = sample.most = min(sum(cost[k in on] for k, cost in enumerate(costs)) for on in choices)
    return sample


def convex_rows(draw):
    """Sums of squares, norms and even powers, and some that only look so: the optimum is at most the best of many."""
    kinds = ["plain", "integer", "binary", draw.choice(["wide", "far", "tiny", "half", "free", "open integer"])]
    sample = Sample([draw.box("integer"), draw.box("plain"), *draw.boxes(kinds, 4)])

    def squares():
        roots = [draw.vanishing(sample, 1) + draw.coefficient() for _ in range(draw.randint(1, 4))]
        flaw = draw.choice([0, 0, 0, draw.power(-12, -1)]) * math.prod([draw.vanishing(sample, 1)] * 2)
        return sum((root * root * draw.weight() for root in roots), Polynomial()) - flaw

    sample.objective = (
        squares() + draw.polynomial(sample.boxes, 1, 2) + math.prod([variable(1)] * draw.choice([1, 3, 4]))
    )
    for _ in range(draw.randint(0, 2)):
        inside = squares()
        size = math.isqrt(math.ceil(abs(inside.at(sample.planted)))) + 1
        first, second = (draw.vanishing(sample, 1) + size for _ in range(2))
        sample.inequalities += [first * draw.choice([size, first, second]) - inside]
        sample.inequalities += [first, second][: draw.choice([0, 2, 2])]
    sample.most = best_of_many(draw, sample)
    return sample


def quadratic(draw):
    """Many products, with equalities and inequalities. In integers alone, the optimum is found by listing them."""
    kinds = draw.choice([["binary"], ["binary"], ["binary", "integer"], ["plain", "binary"], draw.sample(BOXES, 3)])
    sample = Sample([draw.box(draw.choice(kinds)) for _ in range(draw.randint(4, 8 if kinds == ["binary"] else 5))])
    sample.objective = draw.polynomial(sample.boxes, 2, draw.randint(2, 5) * len(sample.boxes))
    sample.equalities = [draw.vanishing(sample, draw.choice([1, 1, 2]), 5) for _ in range(draw.choice([0, 0, 1, 2]))]
    rows = (draw.vanishing(sample, draw.randint(1, 2), 5) for _ in range(draw.randint(0, 3)))
    sample.inequalities = [row + draw.choice([0, 1, draw.weight()]) for row in rows]
    if all(box.integer for box in sample.boxes) and math.prod(b.upper - b.lower + 1 for b in sample.boxes) < 1000:
        points = product(*(range(int(box.lower), int(box.upper) + 1) for box in sample.boxes))
        points = (x for x in points if not any(row.at(x) for row in sample.equalities))
        points = (x for x in points if all(row.at(x) >= 0 for row in sample.inequalities))
        sample.least = sample.most = min(map(sample.objective.at, points))
    else:
        sample.most = sample.objective.at(sample.planted) if sample.equalities else best_of_many(draw, sample)
    return sample


FAMILIES = [switched, convex_rows, quadratic]
