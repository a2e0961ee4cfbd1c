"""The sum of the largest eigenvalues of one symmetric matrix."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import fmpz_poly

from exactspca.exact.eigen import Eigensystem, diagonalize, guard_bits
from exactspca.exact.integers import Integers, bit_length, connected_parts, isqrt, shifted, to_flint
from exactspca.exact.leading import leading_pairs

_DOUBLE_ACCURACY = 32
_FULL_ACCURACY = 150


class Block:
    """Λ_count(√W·matrix·√W) for a symmetric integer matrix and positive integer weights W, by default all 1."""

    def __init__(self, matrix: Integers, count: int, weights: Integers | None = None) -> None:
        self.matrix = matrix
        self.count = min(count, len(matrix))
        self.weights = weights
        self._eigensystems: dict[int, Eigensystem] = {}

    @cached_property
    def _similar(self) -> Integers:
        """An integer matrix with the same eigenvalues."""
        return self.matrix if self.weights is None else self.matrix * self.weights

    @cached_property
    def exponent(self) -> int:
        """Every entry of the weighted matrix is below 2^exponent in size."""
        return bit_length(self._similar)

    def rounded(self, bits: int) -> Integers:
        """The weighted matrix in units of 2^(exponent − bits), each entry off by less than one unit."""
        if self.weights is None:
            return shifted(self.matrix, bits - self.exponent)
        squares = shifted(self._similar * self._similar.T, 2 * (bits - self.exponent))
        return isqrt(squares) * np.sign(self.matrix)

    def eigensystem(self, accuracy: int) -> Eigensystem:
        """The `count` largest eigenvalues at least, good to `accuracy` bits of the largest entry.

        They are in the units of `rounded(result.bits)`.
        """
        # A few fixed precisions let callers share work, and keep each answer independent of what was asked before.
        tier = _DOUBLE_ACCURACY if accuracy <= _DOUBLE_ACCURACY else _FULL_ACCURACY
        while tier < accuracy:
            tier *= 2
        if tier not in self._eigensystems:
            bits = tier + guard_bits(len(self.matrix))
            rounded, few = self.rounded(bits), 3 * self.count + 3 < len(self.matrix)
            self._eigensystems[tier] = (few and leading_pairs(rounded, self.count, bits)) or diagonalize(rounded, bits)
        return self._eigensystems[tier]

    def enclosure(self, accuracy: int) -> tuple[Fraction, Fraction]:
        if self.count == len(self.matrix) or not self.exponent:
            trace = Fraction(self._similar.trace())
            return trace, trace
        system = self.eigensystem(accuracy)
        total, error = system.values[: self.count].sum(), self.count * (system.radius + len(self.matrix))
        unit = Fraction(2) ** (self.exponent - system.bits)
        return (total - error) * unit, (total + error) * unit

    def characteristic_polynomials(self) -> list[fmpz_poly]:
        """One for each connected part of the matrix."""
        return [to_flint(self._similar[np.ix_(part, part)]).charpoly() for part in connected_parts(self.matrix)]

    def same_as(self, other: Block) -> bool:
        return self.count == other.count and np.array_equal(self._similar, other._similar)
