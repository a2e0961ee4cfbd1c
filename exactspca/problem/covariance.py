"""The matrix K in its two exact forms. Both work on the integer matrix N = K·denominator."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from exactspca.exact.block import Block
from exactspca.exact.integers import Floats, Indices, Integers, bit_length, matmul, to_floats

Features = Sequence[int] | Indices


def _indices(features: Features) -> Indices:
    return np.asarray(features, dtype=np.intp)


@dataclass(frozen=True, eq=False)
class Dense:
    """K = matrix / denominator, symmetric and possibly a little indefinite."""

    matrix: Integers
    denominator: int

    @property
    def size(self) -> int:
        return len(self.matrix)

    @cached_property
    def diagonal(self) -> Integers:
        return self.matrix.diagonal()

    @cached_property
    def exponent(self) -> int:
        """The least e with every |entry| of N below 2^e."""
        return bit_length(self.matrix)

    @cached_property
    def floats(self) -> Floats:
        """About N / 2^exponent."""
        return to_floats(self.matrix, self.exponent)

    @cached_property
    def spectrum(self) -> Floats:
        """About the eigenvalues of N / 2^exponent, descending."""
        return np.linalg.eigvalsh(self.floats)[::-1]

    def entries(self, rows: Features, columns: Features) -> Integers:
        return self.matrix[np.ix_(_indices(rows), _indices(columns))]

    def times(self, features: Features, vectors: Integers) -> Integers:
        """N[:, features]·vectors."""
        return matmul(self.matrix[:, _indices(features)], vectors)

    def block(self, features: Features, count: int) -> Block:
        """The sum of the `count` largest eigenvalues of N[features, features]."""
        return Block(self.entries(features, features), count)


@dataclass(frozen=True, eq=False)
class Factor:
    """K = rows·diag(weights)·rowsᵀ / denominator with positive weights, never formed in full."""

    rows: Integers
    weights: Integers
    denominator: int

    @property
    def size(self) -> int:
        return len(self.rows)

    @cached_property
    def diagonal(self) -> Integers:
        return (self.rows * self.rows) @ self.weights

    @cached_property
    def exponent(self) -> int:
        """The least e with every |entry| of N below 2^e."""
        return bit_length(self.diagonal)

    @cached_property
    def floats(self) -> Floats:
        """A matrix F with F·Fᵀ about N / 2^exponent."""
        columns = []
        for column, weight in zip(self.rows.T, self.weights):
            bits = bit_length(column)
            columns.append(
                to_floats(column, bits) * ((weight << 2 * bits) / (1 << self.exponent) if bits else 0) ** 0.5
            )
        return np.column_stack(columns)

    @property
    def is_tall(self) -> bool:
        return self.size > len(self.weights)

    @cached_property
    def spectrum(self) -> Floats:
        """About the eigenvalues of N / 2^exponent, descending; if the factor is tall, one zero stands for the rest."""
        table = self.floats
        values = np.linalg.eigvalsh(table.T @ table if self.is_tall else table @ table.T)[::-1].clip(0)
        return np.append(values, 0) if self.is_tall else values

    def entries(self, rows: Features, columns: Features) -> Integers:
        return matmul(self.rows[_indices(rows)] * self.weights, self.rows[_indices(columns)].T)

    def times(self, features: Features, vectors: Integers) -> Integers:
        """N[:, features]·vectors."""
        return matmul(self.rows, matmul((self.rows[_indices(features)] * self.weights).T, vectors))

    def block(self, features: Features, count: int) -> Block:
        """The sum of the `count` largest eigenvalues of N[features, features], from the smaller Gram matrix."""
        if len(features) <= len(self.weights):
            return Block(self.entries(features, features), count)
        chosen = self.rows[_indices(features)]
        return Block(matmul(chosen.T, chosen), count, self.weights)


Covariance = Dense | Factor
