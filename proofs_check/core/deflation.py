"""What is left of N after regressing on the scores of earlier loadings X: N − U·G⁻¹·Uᵀ, with U = N·X, G = Xᵀ·U.

G⁻¹ is adjugate/determinant. Bordering G by one loading multiplies its determinant by the variance that the loading
adds, and only loadings that add some are kept, so the determinant stays positive.

Proved in lemma 17 of docs/proofs.md.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property

import numpy as np

from proofs_check.core.errors import expect
from proofs_check.core.instance import MAX_ENTRIES, Factor, Features, Instance, Matrix
from proofs_check.core.integers import Array, bit_length, product, scaled, spans
from proofs_check.core.packed import Packed

_GUARD_BITS = 48


class Deflation:
    def __init__(self, original: Instance) -> None:
        self.original, self.determinant = original, 1
        self.loadings: list[tuple[list[int], Array]] = []
        self.images, self.adjugate = np.zeros((original.size, 0), dtype=object), np.zeros((0, 0), dtype=object)

    def regress(self, features: list[int], weights: Array) -> Fraction:
        """Add a loading. Returns the variance that a unit vector in its direction adds, in the units of K."""
        if not features:
            return Fraction(0)
        image, overlaps = self.original.times(features, weights[:, None])[:, 0], weights @ self.images[features]
        solved, before = self.adjugate @ overlaps, self.determinant
        bordered = before * (weights @ image[features]) - int(overlaps @ solved)
        if bordered > 0:
            corner = (bordered * self.adjugate + np.outer(solved, solved)) // before
            self.adjugate = np.vstack(
                [np.column_stack([corner, -solved]), np.array([[*-solved, before]], dtype=object)]
            )
            self.images, self.determinant = np.column_stack([self.images, image]), bordered
            self.loadings.append((features, weights))
        return Fraction(bordered, before * (weights @ weights) * self.original.denominator)

    def instance(self) -> Instance:
        original, everything = self.original, np.arange(self.original.size)
        if not self.loadings:
            return original
        if isinstance(original, Factor):
            return _Projected(original, self)
        coefficients = self.images @ self.adjugate
        triangle = [
            original.entries(everything[j : j + 1], everything[: j + 1])[0].astype(object) * self.determinant
            - self.images[: j + 1] @ coefficients[j]
            for j in everything
        ]
        return Matrix(original.denominator * self.determinant, original.size, Packed(np.concatenate(triangle)))


class _Projected(Factor):
    """The factor R·P, with P = D·Id − W·V·adjugate·Vᵀ for the scores V = Rᵀ·X and the determinant D.

    Its N is D·(D·N − U·adjugate·Uᵀ), which is far quicker to compute than the products of its long rows.
    """

    def __init__(self, original: Factor, deflation: Deflation) -> None:
        Instance.__init__(self, original.size, original.denominator * deflation.determinant**2)
        self.weights, self._original, self._determinant = original.weights, original, deflation.determinant
        self._images, self._adjugate = deflation.images, deflation.adjugate
        self._coefficients = self._images @ self._adjugate
        self._scores = np.array([weights @ original.rows(features) for features, weights in deflation.loadings])

    def rows(self, features: Features) -> Array:
        return self._original.rows(features) * self._determinant - self._coefficients[features] @ self._scores

    def scaled_chunks(self, multipliers: Array, drop: int) -> Iterator[Array]:
        """A row of R is shorter than 2^⌈e/2⌉, so rounding P moves a row of the result by less than 1/2."""
        width = len(self.weights)
        expect(width**2 <= MAX_ENTRIES, "a step needs a matrix of order above 10,000")
        spare = (self._original.exponent + 1) // 2 + width.bit_length() + 1
        away = (self._scores.T * self.weights[:, None]) @ (self._adjugate @ self._scores)
        turn = scaled((np.identity(width, dtype=object) * self._determinant - away) * multipliers, spare - drop)
        return (product(rows, turn, spare) for rows in self._original.chunks())

    @cached_property
    def diagonal(self) -> Array:
        removed = (self._coefficients * self._images).sum(axis=1)
        return (self._original.diagonal * self._determinant - removed) * self._determinant

    def entries(self, rows: Features, columns: Features, drop: int = 0) -> Array:
        return np.concatenate([self._entries(rows[part], columns, drop) for part in spans(len(rows), len(columns))])

    def _entries(self, rows: Features, columns: Features, drop: int) -> Array:
        """Cutting the two long factors moves an entry by less than `error`. Where that matters, they stay whole."""
        plain, images = self._original.entries(rows, columns).astype(object), self._images[columns].T
        error = len(images) + 1 << max(bit_length(plain), bit_length(images))
        square, coefficients = self._determinant**2, self._coefficients[rows] * self._determinant
        if (cut := drop - error.bit_length() - _GUARD_BITS) <= 0:
            return scaled(plain * square - coefficients @ images, -drop)
        near = plain * (square >> cut) - product(coefficients >> cut, images).astype(object)
        result = near - error >> drop - cut
        for row in np.flatnonzero((result != near + error >> drop - cut).any(axis=1)):
            result[row] = plain[row] * square - coefficients[row] @ images >> drop
        return result
