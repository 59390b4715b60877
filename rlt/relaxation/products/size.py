"""Knowing a relaxation's size before it is built."""

from dataclasses import dataclass

import numpy as np

from rlt.model.problem import Problem


class TooLarge(Exception):
    def __init__(self, nonzeros: float, complete: bool = False) -> None:
        self.nonzeros = nonzeros
        self.complete = complete  # whether that is the whole estimate, or only where counting stopped


@dataclass
class Budget:
    limit: float
    spent: float = 0.0

    def spend(self, nonzeros: float) -> None:
        self.spent += nonzeros
        if self.spent > self.limit:
            raise TooLarge(self.spent)


def check_dense(problem: Problem, order: int, limit: float) -> None:
    if (nonzeros := _bound_product_nonzeros(problem, order)) > limit:
        raise TooLarge(nonzeros, complete=len(problem.exact) == 1)


def _bound_product_nonzeros(problem: Problem, order: int) -> float:
    """Of every product of `order` bound factors: a coefficient of a product of one series a variable."""
    series = np.array([problem.box.counts(exponent)[1] for exponent in range(order + 1)]).T
    series[problem.binary, 2:] = 0
    total = np.ones(1)
    with np.errstate(over="ignore", invalid="ignore"):
        for terms in series[1:][problem.box.bounded[1:]]:
            total = np.minimum(np.convolve(total, terms)[: order + 1], 1e300)
    return float(total[np.flatnonzero(total)[-1]])
