"""Products of bound factors, formed a block at a time.

A *signature* is the monomial of the variables whose bounds are multiplied. The signature x²·y stands for the products
(x - l)^(2-k)·(u - x)^k, for k = 0, 1, 2, each times y - l and times u - y. Signatures with one pattern of exponents
share their layout, and their coefficients are Kronecker products of one small table a variable.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import groupby, product

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, hstack

from rlt.algebra import monomials
from rlt.algebra.monomials import MonomialTable

BLOCK = 2**17  # coefficients formed at once: small enough to stay in the processor's cache


@dataclass(frozen=True, eq=False)
class BoundProducts:
    """The polynomials matrix @ columns + constant, each non-negative on the box."""

    matrix: csr_array  # (rows, columns)
    constant: NDArray  # (rows,)
    signature: NDArray  # (signatures,) their indices, in the order of the rows
    starts: NDArray  # (signatures + 1,) the first row of each, in that order

    def with_constant(self) -> csr_array:
        return hstack([csr_array(self.constant[:, None]), self.matrix], format="csr")


@dataclass(frozen=True, eq=False)
class Box:
    lower: NDArray  # (variables + 1,) entry 0 is padding; an open side is ±inf
    upper: NDArray

    @classmethod
    def of(cls, lower: NDArray, upper: NDArray) -> "Box":
        return cls(np.r_[0.0, lower], np.r_[np.inf, upper])

    @property
    def two_sided(self) -> NDArray:
        return np.isfinite(self.lower) & np.isfinite(self.upper)

    @property
    def bounded(self) -> NDArray:
        return np.isfinite(self.lower) | np.isfinite(self.upper)

    def counts(self, exponent: int) -> tuple[NDArray, NDArray]:
        """(variables + 1,) how many products a power of each variable stands for, and how many terms they have."""
        at_zero, two_sided, e = (self.lower == 0) | (self.upper == 0), self.two_sided, float(exponent)
        terms = np.where(two_sided, (e + 1) * np.where(at_zero, e / 2 + 1, e + 1), np.where(at_zero, 1, e + 1))
        return np.where(two_sided, e + 1, 1), terms

    def sizes(self, signatures: NDArray) -> tuple[NDArray, NDArray]:
        """(signatures,) the same counts, for whole signatures."""
        occurrence = monomials.repeats(signatures)
        counts = np.array([self.counts(exponent) for exponent in range(signatures.shape[1] + 1)])
        growth = counts / np.concatenate([counts[:1], counts[:-1]])  # (exponent, rows or terms, variable)
        rows, terms = np.ones((2, len(signatures)))
        for exponent, variable in zip(occurrence.T, signatures.T, strict=True):
            rows *= growth[exponent, 0, variable]
            terms *= growth[exponent, 1, variable]
        return rows.round(), terms.round()

    def factors(self, signature: NDArray, place: int) -> list[tuple[int, bool]]:
        """The factors of one product of a signature, as (variable, whether it is the upper bound)."""
        factors: list[tuple[int, bool]] = []
        for variable, run in groupby(reversed(signature[signature > 0].tolist())):
            exponent = len(list(run))
            if np.isfinite(self.lower[variable]) and np.isfinite(self.upper[variable]):
                place, uppers = divmod(place, exponent + 1)
            else:
                uppers = 0 if np.isfinite(self.lower[variable]) else exponent
            factors = [(variable, k >= exponent - uppers) for k in range(exponent)] + factors
        return factors

    def powers(self, exponent: int, two_sided: bool) -> NDArray:
        """(products, exponent + 1, variables + 1) the coefficients of 1, x, x², … in each product of one variable."""
        has_lower, has_upper = np.isfinite(self.lower), np.isfinite(self.upper)
        falling = np.where(has_upper, self.upper, 0.0), -1.0
        rising = np.where(has_lower, -self.lower, falling[0]), np.where(has_lower, 1.0, -1.0)
        table = np.zeros((exponent + 1 if two_sided else 1, exponent + 1, len(has_lower)))
        table[:, 0] = 1
        for uppers, polynomial in enumerate(table):
            for constant, slope in [falling] * uppers + [rising] * (exponent - uppers):
                raised = polynomial[:-1] * slope
                polynomial *= constant
                polynomial[1:] += raised
        return table


def bound_products(signatures: NDArray, box: Box, table: MonomialTable, column: NDArray) -> BoundProducts:
    """Every product of each signature. The table has all their divisors, and `column` numbers its entries."""
    groups = list(_patterns(signatures, box))
    capacity = int(sum(_most_terms(signatures.take(members, axis=0), pattern, box) for pattern, members in groups))
    heights = [int(np.prod([e + 1 for e, two_sided in pattern if two_sided])) for pattern, _ in groups]
    starts = np.r_[0, np.cumsum(np.repeat(heights, [len(members) for _, members in groups]), dtype=np.int64)]
    index = np.int32 if capacity < 2**31 else np.int64
    data, indices = np.empty(capacity), np.empty(capacity, index)
    constant, indptr = np.empty(starts[-1]), np.zeros(starts[-1] + 1, index)
    powers, row, filled = cache(box.powers), 0, 0
    for pattern, members in groups:
        tables = [powers(*kind) for kind in pattern]
        for coefficients, entry in _blocks(signatures, members, tables, table):
            count, height, _ = coefficients.shape
            constant[row : row + count * height] = coefficients[:, :, 0].ravel()
            lengths = _store(coefficients[:, :, 1:], column[entry[:, 1:]], data[filled:], indices[filled:])
            end = filled + int(lengths.sum())
            indptr[row + 1 : row + 1 + count * height] = np.cumsum(lengths) + filled
            row, filled = row + count * height, end
    data.resize(filled, refcheck=False)
    indices.resize(filled, refcheck=False)
    matrix = csr_array((data, indices, indptr), (row, int(column.max(initial=-1)) + 1))
    return BoundProducts(matrix, constant, np.concatenate([starts[:0], *(members for _, members in groups)]), starts)


def _store(coefficients: NDArray, columns: NDArray, data: NDArray, indices: NDArray) -> NDArray:
    """Write the non-zeros of a block at the start of the arrays. Returns each row's number of them."""
    count, height, width = coefficients.shape
    if coefficients.all():
        data[: coefficients.size].reshape(coefficients.shape)[:] = coefficients
        indices[: coefficients.size].reshape(coefficients.shape)[:] = columns[:, None]
        return np.full(count * height, width)
    kept = np.flatnonzero(coefficients != 0)
    coefficients.take(kept, out=data[: len(kept)], mode="clip")
    np.repeat(columns.astype(indices.dtype), height, axis=0).take(kept, out=indices[: len(kept)], mode="clip")
    return np.bincount(kept // width, minlength=count * height)


Pattern = list[tuple[int, bool]]  # for each distinct variable: its exponent, and whether it has both bounds


def _patterns(signatures: NDArray, box: Box) -> Iterator[tuple[Pattern, NDArray]]:
    """Each pattern, with the indices of the signatures that have it."""
    padding, one_sided, two_sided, repeat = range(4)
    kind = np.where(box.two_sided, two_sided, one_sided).astype(np.int8)
    kind[0] = padding
    codes = kind[signatures]
    codes[:, 1:][(signatures[:, 1:] == signatures[:, :-1]) & (signatures[:, 1:] > 0)] = repeat
    key = monomials.keys(codes, repeat)
    order = np.argsort(key, kind="stable")
    ranked = key[order]
    for members in np.split(order, np.flatnonzero(ranked[1:] != ranked[:-1]) + 1) if len(order) else []:
        pattern: Pattern = []
        for code in codes[members[0]].tolist():
            if code == repeat:
                pattern[-1] = pattern[-1][0] + 1, pattern[-1][1]
            elif code != padding:
                pattern.append((1, code == two_sided))
        yield pattern, members


def _first_positions(exponents: list[int], width: int) -> list[int]:
    return [width - sum(exponents[k:]) for k in range(len(exponents))]


def _most_terms(signatures: NDArray, pattern: Pattern, box: Box) -> float:
    exponents = [exponent for exponent, _ in pattern]
    terms = np.ones(len(signatures))
    for exponent, position in zip(exponents, _first_positions(exponents, signatures.shape[1]), strict=True):
        terms *= box.counts(exponent)[1][signatures[:, position]]
    return terms.sum()


def _blocks(
    signatures: NDArray, members: NDArray, tables: list[NDArray], table: MonomialTable
) -> Iterator[tuple[NDArray, NDArray]]:
    """Coefficients (signatures, products, divisors) and entries (signatures, divisors), for one pattern."""
    exponents = [powers.shape[1] - 1 for powers in tables]
    firsts = _first_positions(exponents, signatures.shape[1])
    divisors = [
        [position for position, exponent in zip(firsts, choice, strict=True) for _ in range(exponent)]
        for choice in product(*(range(exponent + 1) for exponent in exponents))
    ]
    order = sorted(range(len(divisors)), key=lambda k: (len(divisors[k]), divisors[k]))  # as the table sorts them
    by_degree = [np.array(list(same)) for _, same in groupby((divisors[k] for k in order[1:]), key=len)]
    step = max(1, BLOCK // (len(divisors) * int(np.prod([len(powers) for powers in tables]))))
    for start in range(0, len(members), step):
        chunk = signatures.take(members[start : start + step], axis=0)
        block = np.ones((1, 1, len(chunk)))  # the long axis comes last, where NumPy is fast
        for powers, position in zip(tables, firsts, strict=True):
            factor = powers.take(chunk[:, position], axis=2)
            block = (block[:, None, :, None] * factor[None, :, None]).reshape(len(block) * len(factor), -1, len(chunk))
        found = [
            table.find(chunk[:, positions].transpose(1, 0, 2).reshape(-1, positions.shape[1])).reshape(-1, len(chunk))
            for positions in by_degree
        ]
        entry = np.vstack([np.zeros((1, len(chunk)), np.int64), *found]).T
        yield np.ascontiguousarray(block.take(order, axis=1).transpose(2, 0, 1)), entry
