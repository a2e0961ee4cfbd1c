"""The Schur complement of level·Id − N in fixed point. The rounding is fixed by the certificate format."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from exactspca.exact.integers import Indices, Integers
from exactspca.search.workspace import Workspace
from exactspca.stopping import checkpoint, row_blocks

INT64_SCHUR_BITS = 60
_FEW_FEATURES = 1000
_HALF = INT64_SCHUR_BITS // 2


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


class _RoundedEntries:
    """⌊N/2^(e − 60)⌋ on the features that have been asked for. The cores of a chain of lemmas overlap widely."""

    def __init__(self, workspace: Workspace) -> None:
        self._covariance = workspace.covariance
        self._places = np.full(self._covariance.size, -1)
        self._features, self._matrix = np.arange(0), np.zeros((0, 0), dtype=np.int64)

    def on(self, features: Indices) -> Integers:
        if len(new := features[self._places[features] < 0]):
            # Starting afresh keeps the matrix in proportion to what is asked.
            known = self._features if len(self._features) <= max(2 * len(features), _FEW_FEATURES) else new[:0]
            new = new if len(known) else features
            both, old, shift = np.concatenate((known, new)), len(known), self._covariance.exponent - INT64_SCHUR_BITS
            matrix = np.empty((len(both), len(both)), dtype=np.int64)
            matrix[:old, :old] = self._matrix[:old, :old]
            for part in row_blocks(len(new), len(both), least=256):
                rows, end = slice(old + part.start, old + part.stop), old + part.stop
                matrix[rows, :end] = self._covariance.rounded(both[rows], both[:end], shift)
                matrix[:end, rows] = matrix[rows, :end].T
            self._places[self._features] = -1
            self._places[both], self._features, self._matrix = np.arange(len(both)), both, matrix
        places = self._places[features]
        return self._matrix[places][:, places]


class Eliminator:
    def __init__(self, workspace: Workspace, capacity: int) -> None:
        self.covariance, self.capacity = workspace.covariance, capacity
        self._entries = workspace.cache(_RoundedEntries)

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
            checkpoint()
            if matrix[0, 0] <= 0:
                return None
            matrix = self._pivoted(matrix, schur.bits)
        return replace(schur, pivots=len(fixed), features=free, matrix=matrix)

    def _minus_covariance(self, bits: int, features: Indices) -> Integers:
        if bits == INT64_SCHUR_BITS:
            return -(self._entries.on(features) >> self.capacity.bit_length() + 1)
        return -self.covariance.rounded(features, features, self.exponent(bits))

    def _pivoted(self, matrix: Integers, bits: int) -> Integers:
        root, charge = math.isqrt(int(matrix[0, 0]) << bits), 4 * self.capacity
        column = [(entry << bits) // root for entry in matrix[0, 1:].tolist()]
        diagonal = [old - charge - (entry**2 >> bits) for old, entry in zip(matrix.diagonal()[1:].tolist(), column)]
        kept = np.array([entry * (new > 0) for entry, new in zip(column, diagonal)], dtype=matrix.dtype)
        if bits == INT64_SCHUR_BITS:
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
