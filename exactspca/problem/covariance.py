"""The matrix K in its two exact forms. Both work on the integer matrix N = K·denominator."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from exactspca.exact.block import Block
from exactspca.exact.digits import row_moments, row_products
from exactspca.exact.integers import Floats, Indices, Integers, bit_length, blockwise, matmul, shifted, to_floats
from exactspca.exact.stored import Stored
from exactspca.problem.spectrum import FULL_ORDER, ritz_pairs
from exactspca.stopping import row_blocks

Features = Sequence[int] | Indices
# With so many times more columns than rows, converting the columns would cost more than the product.
_LOPSIDED = 8


def _indices(features: Features) -> Indices:
    return np.asarray(features, dtype=np.intp)


def _frozen(array: Integers) -> Integers:
    array.flags.writeable = False
    return array


class _Form(ABC):
    """What both forms derive in the same way."""

    _order: int  # of the smallest matrix that has the non-zero eigenvalues

    @abstractmethod
    def entries(self, rows: Features, columns: Features) -> Integers:
        """N[rows, columns], as Python integers."""

    def rounded(self, rows: Indices, columns: Indices, shift: int) -> Integers:
        """⌊N[rows, columns]/2^shift⌋."""
        return shifted(self.entries(rows, columns), -shift)

    @cached_property
    def spectrum(self) -> Floats:
        """About the eigenvalues of N / 2^exponent, descending. Of a large matrix only some, from both ends."""
        return self._eigenvalues(2)

    def leading_sum(self, count: int) -> float:
        """Ordinary PCA's value."""
        is_known = count <= 2 or self._order <= FULL_ORDER
        return float((self.spectrum if is_known else self._eigenvalues(count))[:count].sum())

    @abstractmethod
    def _eigenvalues(self, count: int) -> Floats:
        """As in `spectrum`, with at least the first `count` accurate."""


class Dense(_Form):
    """K = matrix / denominator, symmetric and possibly indefinite."""

    def __init__(self, matrix: Stored | Integers, denominator: int) -> None:
        self.stored, self.denominator = Stored.of(matrix), denominator
        self.size = self._order = self.stored.shape[0]

    @cached_property
    def matrix(self) -> Integers:
        """All of N as Python integers, which suits only a small matrix."""
        return _frozen(self.stored[:])

    @cached_property
    def diagonal(self) -> Integers:
        return self.stored[np.diag_indices(self.size)]

    @property
    def exponent(self) -> int:
        """The least e with every |entry| of N below 2^e."""
        return self.stored.bits

    @cached_property
    def correlated(self) -> np.ndarray:
        """Which rows of N are not entirely zero."""
        return self.stored.nonzero_rows()

    @cached_property
    def floats(self) -> Floats:
        """About N / 2^exponent."""
        if 2 * len(used := np.flatnonzero(self.correlated)) >= self.size:
            return self.stored.floats(self.exponent)
        # Rows of zeros that are never written take no memory.
        floats = np.zeros((self.size, self.size))
        floats[np.ix_(used, used)] = self.stored.part(np.ix_(used, used)).floats(self.exponent)
        return floats

    def _eigenvalues(self, count: int) -> Floats:
        if self.size <= FULL_ORDER:
            return np.linalg.eigvalsh(self.floats)[::-1]
        return ritz_pairs(lambda rows: rows @ self.floats, self.size, count)[0]

    def entries(self, rows: Features, columns: Features) -> Integers:
        rows, columns = _indices(rows)[:, None], _indices(columns)
        return blockwise(lambda part: self.stored[rows[part], columns], len(rows), len(columns))

    def times(self, features: Features, vectors: Integers) -> Integers:
        """N[:, features]·vectors."""
        return matmul(self.stored[:, _indices(features)], vectors)

    def block(self, features: Features, count: int) -> Block:
        """The sum of the `count` largest eigenvalues of N[features, features]."""
        return Block(self.entries(features, features), count)

    def restricted(self, features: Features) -> Dense:
        return Dense(self.stored.part(np.ix_(_indices(features), _indices(features))), self.denominator)


class Affine(NamedTuple):
    """Row j of a table stands for (scales[j]·row − offsets[j]) / divisor, which is whole."""

    scales: Integers
    offsets: Integers
    divisor: int

    def on(self, key: Any) -> Affine:
        return Affine(self.scales[key], self.offsets[key], self.divisor)

    def image(self, combinations: Integers, totals: Any) -> Integers:
        """What combinations of the table's columns stand for, given the sum of the coefficients in each."""
        image = combinations * self.scales[:, None] - self.offsets[:, None] * totals
        return image // self.divisor if self.divisor > 1 else image


class Factor(_Form):
    """K = R·diag(weights)·Rᵀ / denominator with positive weights, never formed in full.

    R is the stored array, or an affine image of it, so a data table is centred and standardised without being copied.
    """

    def __init__(
        self, rows: Stored | Integers, weights: Integers, denominator: int, affine: Affine | None = None
    ) -> None:
        self.stored, self.weights, self.denominator = Stored.of(rows), _frozen(weights), denominator
        self.size, self._order = self.stored.shape[0], min(self.stored.shape)
        self.is_plain = affine is None
        self.affine = affine or Affine(np.ones(self.size, dtype=object), np.zeros(self.size, dtype=object), 1)

    def rows(self, features: Features | slice = slice(None)) -> Integers:
        """Rows of R, as Python integers."""
        key = features if isinstance(features, slice) else _indices(features)
        return self.stored[key] if self.is_plain else self.affine.on(key).image(self.stored[key], 1)

    @cached_property
    def diagonal(self) -> Integers:
        width = len(self.weights)
        if len(set(self.weights)) > 1:
            return blockwise(lambda part: self.rows(part) ** 2 @ self.weights, self.size, width)
        sums, squares = row_moments(self.stored)
        if not self.is_plain:
            scales, offsets, divisor = self.affine
            squares = (scales * (scales * squares - 2 * offsets * sums) + width * offsets**2) // divisor**2
        return squares * self.weights[0]

    @cached_property
    def exponent(self) -> int:
        """The least e with every |entry| of N below 2^e."""
        return bit_length(self.diagonal)

    @cached_property
    def correlated(self) -> np.ndarray:
        """Which rows of N are not entirely zero."""
        return self.diagonal != 0

    @cached_property
    def floats(self) -> Floats:
        """A matrix F with F·Fᵀ about N / 2^exponent."""
        stored = self.stored
        fits_doubles = stored.bits < 500 if stored.is_float else stored.bits <= 53
        if self.is_plain or not fits_doubles or len(set(self.weights)) > 1:
            return self.floats_of(stored if self.is_plain else self.rows())
        # The mean is taken off in two parts, since it may dwarf the deviations.
        scales, offsets, divisor = self.affine
        means = (offsets // scales).astype(float)
        rests = (offsets - np.array(list(map(int, means)), dtype=object) * scales) / scales
        table = stored.floats(0)
        table -= means[:, None]
        table -= rests.astype(float)[:, None]
        spare = 64 + divisor.bit_length()
        root = math.isqrt(self.weights[0] << 2 * spare + self.exponent % 2) // divisor
        table *= to_floats(scales * root, spare + (self.exponent + 1) // 2)[:, None]
        return table

    def floats_of(self, rows: Stored | Integers) -> Floats:
        """`floats` from R itself, each column on its own scale."""
        stored = rows if isinstance(rows, Stored) else Stored(rows)
        columns = [stored.part(np.s_[:, column]) for column in range(len(self.weights))]
        sizes = [(w << 2 * c.bits) / (1 << self.exponent) if c.bits else 0 for w, c in zip(self.weights, columns)]
        return np.column_stack([column.floats(column.bits) * size**0.5 for column, size in zip(columns, sizes)])

    def scaled_rows(self, features: Indices, multipliers: Integers, shift: int) -> Integers:
        """⌊R[features]·diag(multipliers)/2^shift⌋."""
        return shifted(self.rows(features) * multipliers, -shift)

    @property
    def is_tall(self) -> bool:
        return self.size > len(self.weights)

    def _eigenvalues(self, count: int) -> Floats:
        """If the factor is tall, one zero stands for the rest."""
        table = self.floats if self.is_tall else self.floats.T
        if self._order <= FULL_ORDER:
            values = np.linalg.eigvalsh(table.T @ table)[::-1].clip(0)
        else:
            values = ritz_pairs(lambda rows: rows @ table.T @ table, self._order, count)[0].clip(0)
        return np.append(values, 0) if self.is_tall else values

    def entries(self, rows: Features, columns: Features) -> Integers:
        left = self.rows(rows)
        if len(columns) > _LOPSIDED * len(rows):
            return self.restricted(columns).products(left * self.weights).T
        return matmul(left * self.weights, (left if columns is rows else self.rows(columns)).T)

    def times(self, features: Features, vectors: Integers) -> Integers:
        """N[:, features]·vectors."""
        return self.products(matmul(vectors.T, self.rows(features)) * self.weights)

    def products(self, others: Integers) -> Integers:
        """R·othersᵀ, without a Python integer for each entry of R."""
        products = row_products(self.stored, Stored(others))
        return products if self.is_plain else self.affine.image(products, others.sum(axis=1))

    def block(self, features: Features, count: int) -> Block:
        """The sum of the `count` largest eigenvalues of N[features, features], from the smaller Gram matrix."""
        if len(features) <= len(self.weights):
            return Block(self.entries(features, features), count)
        return Block(self.restricted(features).gram(), count, self.weights)

    def gram(self) -> Integers:
        """Rᵀ·R."""
        scales, offsets, divisor = self.affine
        if len(set(scales)) > 1:
            blocks = map(self.rows, row_blocks(*self.stored.shape))
            return sum(matmul(block.T, block) for block in blocks)
        columns, scale = self.stored.transposed(), scales[0]
        gram = row_products(columns, columns)
        if self.is_plain:
            return gram
        mixed = row_products(columns, Stored(offsets[None]))
        return (scale * (scale * gram - mixed - mixed.T) + offsets @ offsets) // divisor**2

    def restricted(self, features: Features) -> Factor:
        key = _indices(features)
        return Factor(
            self.stored.part(key), self.weights, self.denominator, None if self.is_plain else self.affine.on(key)
        )


Covariance = Dense | Factor
