"""N at about 50 bits, as integers that doubles hold exactly. The rounding is fixed by the certificate format."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from exactspca.exact.integers import Floats, Indices, isqrt
from exactspca.problem.covariance import Covariance, Dense
from exactspca.stopping import row_blocks

ROW_BITS = 25
_ROOT_BITS = 32


class Sketch:
    """A matrix A with |N/2^exponent − A| ≤ error in every entry. Rows are rounded when they are first needed."""

    def __init__(self, covariance: Covariance) -> None:
        self.covariance = covariance
        self.exponent = 2 * (-(-covariance.exponent // 2) - ROW_BITS)
        row_error = math.isqrt(covariance.stored.shape[1]) + 2
        self.error = 1 if isinstance(covariance, Dense) else row_error * (2 ** (ROW_BITS + 1) + row_error)
        self._rows = np.zeros(covariance.stored.shape)
        self._is_known = ~covariance.correlated

    def __reduce__(self) -> tuple:
        return Sketch, (self.covariance,)

    def block(self, rows: Indices, columns: Indices) -> Floats:
        """A[rows, columns]."""
        return self.blocks_with(columns)(rows)

    def blocks_with(self, columns: Indices) -> Callable[[Indices], Floats]:
        """A function from rows to A[rows, columns], for a pass over many blocks."""
        if isinstance(self.covariance, Dense):
            is_whole = len(columns) == len(self._rows) and (np.diff(columns) > 0).all()
            return self._rounded if is_whole else lambda rows: self._rounded(rows).take(columns, axis=1)
        right = self._rounded(columns).T
        return lambda rows: self._rounded(rows) @ right

    def _rounded(self, features: Indices) -> Floats:
        covariance, missing = self.covariance, features[~self._is_known[features]]
        for part in row_blocks(len(missing), self._rows.shape[1]):
            rows = missing[part]
            if isinstance(covariance, Dense):
                self._rows[rows] = covariance.stored.rounded(rows, self.exponent)
            else:
                roots = isqrt(covariance.weights << 2 * _ROOT_BITS)
                self._rows[rows] = covariance.scaled_rows(rows, roots, self.exponent // 2 + _ROOT_BITS)
            self._is_known[rows] = True
        return self._rows[features]
