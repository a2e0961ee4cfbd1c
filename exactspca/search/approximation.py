"""The matrix in doubles, for everything that only proposes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from exactspca.exact.integers import Floats, Indices
from exactspca.problem.covariance import Covariance, Factor, Features


@dataclass(frozen=True, eq=False)
class Approximation:
    """About N / 2^exponent: `table` itself, or table·tableᵀ + shift·Id if it is a factor."""

    table: Floats
    is_factor: bool
    shift: float = 0.0

    @classmethod
    def of(cls, covariance: Covariance) -> Approximation:
        return cls(covariance.floats, isinstance(covariance, Factor))

    @cached_property
    def diagonal(self) -> Floats:
        return (self.table**2).sum(axis=1) + self.shift if self.is_factor else self.table.diagonal()

    def order(self, size: int) -> int:
        """The order of the eigenproblem for so many features."""
        return min(size, self.table.shape[1])

    def blocks_with(self, columns: Indices, scale: float) -> Callable[[Indices], Floats]:
        """A function from rows to their entries in these columns, over `scale`, in single precision and unshifted."""
        if not self.is_factor:
            return lambda rows: np.multiply(self.table[rows].take(columns, axis=1), 1 / scale, dtype=np.float32)
        right = np.multiply(self.table[columns].T, 1 / scale, dtype=np.float32)
        return lambda rows: self.table[rows].astype(np.float32) @ right

    def _matrices(self, supports: Indices) -> Floats:
        if not self.is_factor:
            return self.table[supports[:, :, None], supports[:, None, :]]
        rows = self.table[supports]
        return rows @ rows.swapaxes(1, 2) if rows.shape[1] <= rows.shape[2] else rows.swapaxes(1, 2) @ rows

    def values(self, supports: Indices, count: int) -> Floats:
        """The sum of the `count` largest eigenvalues, for each row of equally large supports."""
        return np.linalg.eigvalsh(self._matrices(supports))[:, -count:].sum(axis=1) + count * self.shift

    def value(self, supports: tuple[Features, ...], count: int) -> float:
        return float(sum(self.values(np.array([support]), count)[0] for support in supports))

    def scores(self, supports: Indices, count: int) -> Floats:
        """For each row of supports, the variance of every feature along the support's leading components."""
        values, vectors = np.linalg.eigh(self._matrices(supports))
        values, vectors = values[:, -count:], vectors[:, :, -count:].swapaxes(1, 2)
        if not self.is_factor or supports.shape[1] <= self.table.shape[1]:
            scale = np.where(values > 1e-14 * values[:, -1:], np.maximum(values, 1e-200) ** -0.5, 0)
            vectors = scale[:, :, None] * vectors @ self.table[supports]
        if self.is_factor:
            # One product for the whole batch reads the table once.
            vectors = (vectors.reshape(-1, vectors.shape[2]) @ self.table.T).reshape(*vectors.shape[:2], -1)
        return (vectors**2).sum(axis=1)
