"""The covariance that is left after regressing on the scores of earlier components, exactly.

With loadings X, U = N·X and G = Xᵀ·U, that is N − U·G⁻¹·Uᵀ. The scaling to integers is fixed by the certificate format.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from exactspca.exact.integers import Floats, Indices, Integers, bit_length, blockwise, matmul, shifted, to_floats
from exactspca.problem.covariance import Covariance, Dense, Factor, Features

# Entries are first found from factors cut to this many bits beyond those asked for.
_GUARD_BITS = 48
# Subtracting in doubles is accurate enough while this share of the largest variance is left.
_LEAST_SHARE_LEFT = Fraction(1, 2**16)


class Loading(NamedTuple):
    """A direction: non-zero integer weights on ascending features, at any scale."""

    features: tuple[int, ...]
    weights: tuple[int, ...]

    @classmethod
    def of(cls, features: Features, weights: Integers) -> Loading:
        used = np.flatnonzero(weights != 0).tolist()
        return cls(tuple(int(features[place]) for place in used), tuple(weights[used].tolist()))

    @property
    def column(self) -> Integers:
        return np.array(self.weights, dtype=object)[:, None]


@dataclass(frozen=True, eq=False)
class Deflation:
    """`images` is U, and G⁻¹ is `adjugate`/`determinant`, for the loadings that added any variance."""

    original: Covariance
    loadings: tuple[Loading, ...]
    images: Integers
    adjugate: Integers
    determinant: int

    @classmethod
    def of(cls, covariance: Covariance) -> Deflation:
        return cls(covariance, (), np.zeros((covariance.size, 0), dtype=object), np.zeros((0, 0), dtype=object), 1)

    def after(self, loading: Loading) -> tuple[Fraction, Deflation]:
        """The variance that a unit vector in this direction adds, and what is left after it."""
        if not loading.features:
            return Fraction(0), self
        features, weights = list(loading.features), loading.column[:, 0]
        image = self.original.times(features, loading.column)[:, 0]
        overlaps = weights @ self.images[features]
        solved = self.adjugate @ overlaps
        pivot = self.determinant * (weights @ image[features]) - int(overlaps @ solved)
        variance = Fraction(pivot, self.determinant * self.original.denominator * (weights @ weights))
        if pivot <= 0:
            return variance, self
        adjugate = np.full((len(solved) + 1,) * 2, self.determinant, dtype=object)
        adjugate[:-1, :-1] = (pivot * self.adjugate + np.outer(solved, solved)) // self.determinant
        adjugate[-1, :-1] = adjugate[:-1, -1] = -solved
        images = np.column_stack([self.images, image])
        return variance, Deflation(self.original, (*self.loadings, loading), images, adjugate, pivot)

    @cached_property
    def coefficients(self) -> Integers:
        """U times the adjugate."""
        return matmul(self.images, self.adjugate)

    @cached_property
    def covariance(self) -> Covariance:
        original = self.original
        if not self.loadings:
            return original
        if isinstance(original, Factor):
            return DeflatedFactor(original, self)

        def rows(part: slice) -> Integers:
            return original.stored[part] * self.determinant - matmul(self.coefficients[part], self.images.T)

        return Dense(blockwise(rows, original.size, original.size), original.denominator * self.determinant)


class DeflatedFactor(Factor):
    """The rows R·P, where P is the determinant times the projection away from the scores V = Rᵀ·X.

    They grow by hundreds of bits with each component, so everything is found from R and the few columns of U instead.
    """

    def __init__(self, original: Factor, deflation: Deflation, features: Indices | None = None) -> None:
        self._whole, self._deflation, self._determinant = original, deflation, deflation.determinant
        self._features = np.arange(original.size) if features is None else features
        self._original = original if features is None else original.restricted(features)
        self._images, self._coefficients = deflation.images[self._features], deflation.coefficients[self._features]
        super().__init__(self._original.stored, original.weights, original.denominator * self._determinant**2)

    @cached_property
    def _scores(self) -> Integers:
        """Vᵀ."""
        return np.vstack(
            [loading.column.T @ self._whole.rows(loading.features) for loading in self._deflation.loadings]
        )

    @cached_property
    def _projection(self) -> Integers:
        away = matmul(self._scores.T * self.weights[:, None], matmul(self._deflation.adjugate, self._scores))
        return np.identity(len(self.weights), dtype=object) * self._determinant - away

    def rows(self, features: Features | slice = slice(None)) -> Integers:
        key = features if isinstance(features, slice) else list(features)
        return self._original.rows(features) * self._determinant - matmul(self._coefficients[key], self._scores)

    def scaled_rows(self, features: Indices, multipliers: Integers, shift: int) -> Integers:
        """Off by less than half a unit in length from the rounding of the exact rows."""
        spare = -(-self._whole.exponent // 2) + len(self.weights).bit_length() + 1
        turn = shifted(self._projection * multipliers, spare - shift)
        return self._original.restricted(features).products(turn.T) >> spare

    @cached_property
    def diagonal(self) -> Integers:
        removed = (self._coefficients * self._images).sum(axis=1)
        return (self._original.diagonal * self._determinant - removed) * self._determinant

    @cached_property
    def floats(self) -> Floats:
        gain = Fraction(self._determinant**2 << self._original.exponent, 1 << self.exponent)
        if gain * _LEAST_SHARE_LEFT > 1:
            return self.floats_of(blockwise(self.rows, *self.stored.shape))
        roots = to_floats(self.weights) ** 0.5
        basis = np.linalg.qr(np.array([to_floats(scores) * roots for scores in self._scores]).T)[0]
        return (self._original.floats - self._original.floats @ basis @ basis.T) * float(gain) ** 0.5

    def entries(self, rows: Features, columns: Features) -> Integers:
        removed = matmul(self._coefficients[list(rows)], self._images[list(columns)].T)
        return (self._original.entries(rows, columns) * self._determinant - removed) * self._determinant

    def rounded(self, rows: Indices, columns: Indices, shift: int) -> Integers:
        """The leading bits of the long factors settle nearly every entry; rows with a close call are done in full."""
        entries, images = self._original.entries(rows, columns), self._images[columns]
        error_bits = max(bit_length(entries), bit_length(images)) + (images.shape[1] + 1).bit_length()
        cut = shift - error_bits - _GUARD_BITS
        if cut <= 0:
            return super().rounded(rows, columns, shift)
        near = entries * (self._determinant**2 >> cut)
        near -= matmul(self._coefficients[rows] * self._determinant >> cut, images.T)
        result = near - (1 << error_bits) >> shift - cut
        if (is_close := (result != near + (1 << error_bits) >> shift - cut).any(axis=1)).any():
            result[is_close] = super().rounded(rows[is_close], columns, shift)
        return result

    def products(self, others: Integers) -> Integers:
        return self._original.products(matmul(others, self._projection.T))

    def gram(self) -> Integers:
        return matmul(self._projection.T, matmul(self._original.gram(), self._projection))

    def restricted(self, features: Features) -> Factor:
        return DeflatedFactor(self._whole, self._deflation, self._features[list(features)])
