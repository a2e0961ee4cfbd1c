"""N at about 50 bits: an integer matrix A with |N_jl/unit − A_jl| ≤ `error`, where unit = 4^h and h = ⌈e/2⌉ − 25.

For a matrix, A is N/unit rounded down. For a factor, A = y·yᵀ, where y is R·√W/2^h rounded. A row of R·√W/2^h is
shorter than 2^25. Taking √W to 32 bits moves it by less than 1, and rounding it down by less than √m, so by less than
τ = isqrt(m) + 2 in all. So a product of two rows is off by at most τ·(2^26 + τ), and by Cauchy–Schwarz each of its
partial sums is an integer below (2^25 + τ)² < 2^51, which BLAS computes exactly in any order.

Proved in lemma 13 of docs/proofs.md.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property

import numpy as np

from proofs_check.core.instance import Factor, Instance
from proofs_check.core.integers import Array, isqrt, spans

_KEPT_ENTRIES = 2**24
_KEPT_NEIGHBOURS = 128
_LEAST_ROWS = 128  # BLAS is slow on fewer


class Sketch:
    def __init__(self, instance: Instance) -> None:
        self._instance, self._half = instance, (instance.exponent + 1) // 2 - 25
        self.unit, self.error = Fraction(4) ** self._half, 1
        if isinstance(instance, Factor):
            row_error = math.isqrt(len(instance.weights)) + 2
            self.error = row_error * (2**26 + row_error)
        self._neighbours = np.empty((instance.size, 0), dtype=np.int64)

    @cached_property
    def _kept(self) -> Array:
        """y for a factor, A for a matrix that is not too large, and otherwise None."""
        instance = self._instance
        if isinstance(instance, Factor):
            roots = isqrt(instance.weights << 64)
            chunks = [rows.astype(np.int64) for rows in instance.scaled_chunks(roots, self._half + 32)]
            return np.concatenate(chunks, dtype=np.float64)
        if instance.size**2 <= _KEPT_ENTRIES:
            return instance.submatrix(np.arange(instance.size), 2 * self._half).astype(np.int64, copy=False)
        return None

    def blocks(self, rows: Array, columns: Array) -> Iterator[tuple[slice, Array]]:
        """Pairs of a span of the rows and a new array A[rows[span], columns], in doubles or int64."""
        kept = self._kept
        right = kept[columns].T if isinstance(self._instance, Factor) else None
        for part in spans(len(rows), len(columns), least=_LEAST_ROWS):
            if right is not None:
                yield part, kept[rows[part]] @ right
            elif kept is not None:
                yield part, kept[rows[part]].take(columns, axis=1)
            else:
                yield part, self._instance.entries(rows[part], columns, 2 * self._half).astype(np.int64, copy=False)

    def largest(self, rows: Array, columns: Array, count: int) -> Iterator[Array]:
        """For some rows j at a time, the `count` largest |A_jl| over the columns l ≠ j, or all of them, unordered.

        The columns are ascending, and the rows are among them.
        """
        first = max(len(columns) - count, 1)
        for part, block in self.blocks(rows, columns):
            np.abs(block, out=block)
            block[np.arange(len(block)), np.searchsorted(columns, rows[part])] = 0
            block.partition(first - 1, axis=1)
            yield block[:, first:].astype(np.int64)

    def neighbours(self, count: int) -> Array:
        """`largest` for the whole of A. One pass keeps enough to serve a chain of lemmas."""
        everything = np.arange(self._instance.size)
        if self._neighbours.shape[1] < min(count, len(everything) - 1):
            blocks = self.largest(everything, everything, max(2 * count, _KEPT_NEIGHBOURS))
            self._neighbours = np.concatenate([np.sort(block)[:, ::-1] for block in blocks])
        return self._neighbours[:, :count]
