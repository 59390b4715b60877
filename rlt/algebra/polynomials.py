"""Batches of polynomials as sparse rows over one table of monomials."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack

from rlt.algebra import monomials
from rlt.algebra.intervals import finite_reach
from rlt.algebra.monomials import MonomialTable
from rlt.algebra.ragged import chunks, entries, owners, row_maxima
from rlt.algebra.terms import Terms

CHUNK = 2**20  # products of terms that are held at once, before like terms are gathered
CANCELLED = 16 * np.finfo(float).eps  # a sum this small beside its terms is what rounding left of zero


@dataclass(frozen=True, eq=False)
class Polynomials:
    table: MonomialTable
    matrix: csr_array  # (polynomials, table entries) coefficients

    def __post_init__(self) -> None:
        # SciPy sorts a matrix in place whenever it likes, which would scramble any other that shares its data.
        self.matrix.sum_duplicates()

    @classmethod
    def from_terms(cls, polynomials: Sequence[Terms], variables: int) -> "Polynomials":
        rows = np.repeat(np.arange(len(polynomials)), np.fromiter(map(len, polynomials), np.int64))
        batch = monomials.from_tuples(list(chain.from_iterable(polynomials)))
        coefficients = np.fromiter(chain.from_iterable(terms.values() for terms in polynomials), float, len(rows))
        return cls.collect(rows, batch, coefficients, len(polynomials), variables)

    @classmethod
    def collect(cls, rows: NDArray, batch: NDArray, coefficients: NDArray, count: int, variables: int) -> "Polynomials":
        """Sum terms, each given by its row, monomial and coefficient."""
        table = MonomialTable.of([batch], variables)
        # The imaginary part carries the sum of magnitudes through the same summation.
        matrix = csr_array((coefficients + 1j * abs(coefficients), (rows, table.find(batch))), (count, len(table)))
        matrix.data = np.where(abs(matrix.data.real) < CANCELLED * matrix.data.imag, 0.0, matrix.data.real)
        matrix.eliminate_zeros()
        return cls(table, matrix)

    @classmethod
    def linear(cls, variable: NDArray, constant: NDArray, slope: NDArray, variables: int) -> "Polynomials":
        """constant + slope·variable, row by row."""
        batch = np.concatenate([np.zeros_like(variable), variable])[:, None]
        rows = np.tile(np.arange(len(variable)), 2)
        return cls.collect(rows, batch, np.concatenate([constant, slope]), len(variable), variables)

    @classmethod
    def stack(cls, parts: Sequence["Polynomials"]) -> "Polynomials":
        table = MonomialTable.of([part.monomials() for part in parts], parts[0].table.variables)
        return cls(table, vstack([part.over(table) for part in parts], format="csr"))

    def __len__(self) -> int:
        return self.matrix.shape[0]

    def __getitem__(self, rows: NDArray | slice) -> "Polynomials":
        return Polynomials(self.table, self.matrix[rows])

    def __abs__(self) -> "Polynomials":
        return Polynomials(self.table, abs(self.matrix))

    def lengths(self) -> NDArray:
        return np.diff(self.matrix.indptr)

    def degrees(self) -> NDArray:
        degree = monomials.degrees(self.table.monomials)
        return row_maxima(degree[self.matrix.indices], self.matrix.indptr).astype(int)

    def monomials(self) -> NDArray:
        """The batch of those that occur."""
        used = np.zeros(len(self.table), bool)
        used[self.matrix.indices] = True
        return self.table.monomials[used]

    def incidence(self) -> csr_array:
        """(polynomials, variables + 1), true where a variable occurs."""
        batch = self.table.monomials[self.matrix.indices]
        term, position = np.nonzero(batch)
        places = (owners(self.matrix.indptr)[term], batch[term, position])
        return csr_array((np.ones(len(term), bool), places), (len(self), self.table.variables + 1))

    def over(self, table: MonomialTable) -> csr_array:
        """The coefficients over another table, which has every monomial that occurs."""
        entry = table.find(self.table.monomials).astype(np.int32)
        indptr = self.matrix.indptr.astype(np.int32)
        return csr_array((self.matrix.data, entry[self.matrix.indices], indptr), (len(self), len(table)))

    def values(self, point: NDArray) -> NDArray:
        return self.matrix @ self.table.values(point)

    def sizes(self, lower: NDArray, upper: NDArray) -> NDArray:
        """The most that the terms of each add up to in a box, with 1 for an open side."""
        return abs(self).values(finite_reach(lower, upper))

    def terms(self, row: int) -> dict[tuple[int, ...], float]:
        span = slice(self.matrix.indptr[row], self.matrix.indptr[row + 1])
        batch = self.table.monomials[self.matrix.indices[span]]
        return dict(zip(monomials.to_tuples(batch), self.matrix.data[span].tolist(), strict=True))

    def times_monomials(self, rows: NDArray, batch: NDArray, binary: NDArray | None) -> "Polynomials":
        """self[rows[k]] · batch[k] for each k."""
        owner, entry = entries(self.matrix.indptr, rows)
        product = monomials.times(self.table.monomials[self.matrix.indices[entry]], batch[owner], binary)
        return Polynomials.collect(owner, product, self.matrix.data[entry], len(rows), self.table.variables)

    def times(self, rows: NDArray, other: "Polynomials", other_rows: NDArray, binary: NDArray | None) -> "Polynomials":
        """self[rows[k]] · other[other_rows[k]] for each k."""
        parts = list(chunks(self.lengths()[rows] * other.lengths()[other_rows].astype(np.int64), CHUNK))
        if len(parts) > 1:
            return Polynomials.stack([self.times(rows[part], other, other_rows[part], binary) for part in parts])
        owner, right = entries(other.matrix.indptr, other_rows)
        term, left = entries(self.matrix.indptr, rows[owner])
        right = right[term]
        product = monomials.times(
            self.table.monomials[self.matrix.indices[left]], other.table.monomials[other.matrix.indices[right]], binary
        )
        coefficients = self.matrix.data[left] * other.matrix.data[right]
        return Polynomials.collect(owner[term], product, coefficients, len(rows), self.table.variables)

    def compose(self, inner: "Polynomials") -> "Polynomials":
        """With row k of `inner` in the place of the k-th entry of the table. What cancels to rounding is dropped."""
        matrix = self.matrix @ inner.matrix
        matrix = matrix.multiply(abs(matrix) > CANCELLED * (abs(self.matrix) @ abs(inner.matrix))).tocsr()
        matrix.eliminate_zeros()
        return Polynomials(inner.table, matrix)


def shifted_monomials(table: MonomialTable, origin: NDArray, scale: NDArray) -> Polynomials:
    """Each entry of the table as a polynomial in t, where x = origin + scale·t."""
    variables = table.variables
    linear = Polynomials.linear(np.arange(variables + 1), np.r_[1.0, origin], np.r_[0.0, scale], variables)
    return products(linear, table.monomials, None)


def products(factors: Polynomials, numbers: NDArray, binary: NDArray | None) -> Polynomials:
    """For each row of numbers, the product of those rows of `factors`."""
    product = factors[numbers[:, 0]]
    for position in numbers.T[1:]:
        product = product.times(np.arange(len(numbers)), factors, position, binary)
    return product
