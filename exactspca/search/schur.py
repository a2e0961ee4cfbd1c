"""The Schur complement of level·Id − N in fixed point. The rounding is fixed by the certificate format."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from exactspca.exact.integers import Indices, Integers, shifted
from exactspca.problem.covariance import Covariance, Dense

INT64_BITS = 60
_HALF = INT64_BITS // 2


@dataclass(frozen=True, eq=False)
class Schur:
    """A matrix on `features` that understates the complement of the first `pivots` fixed features."""

    bits: int
    level: int
    pivots: int = 0
    features: Indices | None = None
    matrix: Integers | None = None

    def stripped(self) -> Schur:
        return Schur(self.bits, self.level)


@dataclass(frozen=True, eq=False)
class Eliminator:
    covariance: Covariance
    capacity: int
    _negated: dict[int, Integers] = field(default_factory=dict)

    def exponent(self, bits: int) -> int:
        """One unit at this precision is 2^exponent in N."""
        return self.covariance.exponent + self.capacity.bit_length() + 1 - bits

    def advanced(self, schur: Schur, fixed: Indices, free: Indices) -> Schur | None:
        """The complement of all fixed features on the free ones, or None if a pivot is not positive."""
        features = np.concatenate((fixed[schur.pivots :], free))
        if schur.matrix is None or schur.features is None:
            matrix = self._minus_covariance(schur.bits, features)
            np.fill_diagonal(matrix, matrix.diagonal() + (schur.level - self.capacity))
        elif len(features) == len(free) == len(schur.features):
            return schur
        else:
            places = np.searchsorted(schur.features, features)
            matrix = schur.matrix[places][:, places]
        while len(matrix) > len(free):
            if matrix[0, 0] <= 0:
                return None
            matrix = self._pivoted(matrix, schur.bits)
        return replace(schur, pivots=len(fixed), features=free, matrix=matrix)

    def _minus_covariance(self, bits: int, features: Indices) -> Integers:
        def rounded(entries: Integers) -> Integers:
            result = shifted(entries, -self.exponent(bits))
            return -(result.astype(np.int64) if bits == INT64_BITS else result)

        if not isinstance(self.covariance, Dense) or bits != INT64_BITS:
            return rounded(self.covariance.entries(features, features))
        if bits not in self._negated:
            self._negated[bits] = rounded(self.covariance.matrix)
        return self._negated[bits][features][:, features]

    def _pivoted(self, matrix: Integers, bits: int) -> Integers:
        root, charge = math.isqrt(int(matrix[0, 0]) << bits), 4 * self.capacity
        column = [(entry << bits) // root for entry in matrix[0, 1:].tolist()]
        diagonal = [old - charge - (entry**2 >> bits) for old, entry in zip(matrix.diagonal()[1:].tolist(), column)]
        kept = np.array([entry * (new > 0) for entry, new in zip(column, diagonal)], dtype=matrix.dtype)
        if bits == INT64_BITS:
            # ⌊c·cᵀ/2^60⌋ from the two halves of c, so that no product leaves int64.
            upper, lower = np.divmod(kept, 2**_HALF)
            result = lower[:, None] * lower
            result >>= _HALF
            result += upper[:, None] * lower
            result += lower[:, None] * upper
            result >>= _HALF
            result += upper[:, None] * upper
        else:
            result = kept[:, None] * kept >> bits
        np.subtract(matrix[1:, 1:], result, out=result)
        np.fill_diagonal(result, np.array([new if new > 0 else -1 for new in diagonal], dtype=matrix.dtype))
        return result
