"""The matrix that a certificate is about. All other modules work on the integer matrix N = K·denominator."""

import hashlib
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from proofs_check.core import decode
from proofs_check.core.decode import MAX_DIGITS
from proofs_check.core.errors import expect
from proofs_check.core.integers import Array, bit_length, product, spans
from proofs_check.core.packed import Packed, unpack

MAX_ENTRIES = 10_000**2

Features = Array  # or a list


class Instance(ABC):
    """An array that a method returns is int64 only if every entry is at most 2^62 in size."""

    def __init__(self, size: int, denominator: int) -> None:
        self.size, self.denominator = size, denominator
        expect(self.denominator > 0, "the denominator must be positive")

    @property
    @abstractmethod
    def diagonal(self) -> Array:
        """The diagonal of N, as Python integers."""

    @property
    @abstractmethod
    def exponent(self) -> int:
        """The least e with every |entry| of N below 2^e."""

    @property
    @abstractmethod
    def zero_rows(self) -> Array:
        """A mask that is true only for rows of N that are zero."""

    @property
    @abstractmethod
    def digest(self) -> str:
        """The H of the specification."""

    @abstractmethod
    def entries(self, rows: Features, columns: Features, drop: int = 0) -> Array:
        """⌊N[rows, columns]/2^drop⌋."""

    @abstractmethod
    def times(self, features: Features, vectors: Array) -> Array:
        """N[:, features]·vectors, as Python integers."""

    @abstractmethod
    def variance(self, features: Features, vectors: Array) -> int:
        """The trace of vectorsᵀ·N[features, features]·vectors."""

    @abstractmethod
    def exchangeable(self, first: int, second: int) -> bool:
        """True only if swapping the two features, and perhaps their signs, leaves N as it is."""

    def submatrix(self, features: Features, drop: int = 0) -> Array:
        expect(len(features) ** 2 <= MAX_ENTRIES, "a step needs a matrix of order above 10,000")
        return self.entries(features, features, drop)


class Matrix(Instance):
    """N itself, from its lower triangle."""

    def __init__(self, denominator: int, size: int, triangle: Packed) -> None:
        super().__init__(size, denominator)
        square = np.empty((size, size), dtype=triangle.stored.dtype)
        for j in range(size):
            square[j, : j + 1] = square[: j + 1, j] = triangle.stored[j * (j + 1) // 2 :][: j + 1]
        self.square = Packed(square, triangle.exponent)

    @cached_property
    def diagonal(self) -> Array:
        return self.square.take(np.diag_indices(self.size)).astype(object)

    @property
    def exponent(self) -> int:
        return self.square.bits

    @cached_property
    def zero_rows(self) -> Array:
        return ~(self.square.stored != 0).any(axis=1)

    @cached_property
    def digest(self) -> str:
        divisor = self.denominator
        for j in range(self.size):
            if divisor > 1:
                divisor = math.gcd(divisor, *self.square.take(np.s_[j, : j + 1]).tolist())
        digest = hashlib.sha256(b"matrix " + hex_line([self.denominator // divisor]))
        for j in range(self.size):
            row = self.square.take(np.s_[j, : j + 1])
            digest.update(hex_line((row.astype(object) // divisor if divisor > 1 else row).tolist()))
        return digest.hexdigest()

    def entries(self, rows: Features, columns: Features, drop: int = 0) -> Array:
        parts = spans(len(rows), len(columns))
        return np.concatenate([self.square.take(np.ix_(rows[part], columns), drop) for part in parts])

    def times(self, features: Features, vectors: Array) -> Array:
        return product(self.entries(np.arange(self.size), features), vectors).astype(object)

    def variance(self, features: Features, vectors: Array) -> int:
        return (product(self.entries(features, features), vectors).astype(object) * vectors).sum()

    def exchangeable(self, first: int, second: int) -> bool:
        rows = np.delete(self.square.take([first, second]), [first, second], axis=1)
        return self.diagonal[first] == self.diagonal[second] and equal_up_to_sign(*rows)


class Factor(Instance):
    """N = R·diag(weights)·Rᵀ. R is `table`, or with `affine` it is (scales·table − offsets) // divisor."""

    def __init__(
        self, denominator: int, weights: Array, table: Packed, affine: tuple[Array, Array, int] | None
    ) -> None:
        super().__init__(len(table.stored), denominator)
        self.weights, self._table, self._affine = weights, table, affine

    def rows(self, features: Features) -> Array:
        """R[features], as Python integers."""
        rows = self._table.take(features).astype(object, copy=False)
        if self._affine is None:
            return rows
        scales, offsets, divisor = self._affine
        rows = rows * scales[features, None] - offsets[features, None]
        return rows // divisor if divisor > 1 else rows

    def chunks(self) -> Iterator[Array]:
        """All of R, some rows at a time."""
        return (self.rows(part) for part in spans(self.size, len(self.weights)))

    def scaled_chunks(self, multipliers: Array, drop: int) -> Iterator[Array]:
        """The same for ⌊R·diag(multipliers)/2^drop⌋."""
        return (rows * multipliers >> drop for rows in self.chunks())

    @cached_property
    def _diagonal_and_digest(self) -> tuple[Array, str]:
        """Every check needs both, and they share one pass."""
        divisor, diagonal = math.gcd(self.denominator, *self.weights), []
        digest = hashlib.sha256(b"factor " + hex_line([self.denominator // divisor]))
        digest.update(hex_line(self.weights // divisor))
        for rows in self.chunks():
            diagonal.append((rows * rows) @ self.weights)
            digest.update(b"".join(map(hex_line, rows.tolist())))
        return np.concatenate(diagonal), digest.hexdigest()

    @property
    def diagonal(self) -> Array:
        return self._diagonal_and_digest[0]

    @cached_property
    def exponent(self) -> int:
        return bit_length(self.diagonal)

    @cached_property
    def zero_rows(self) -> Array:
        return self.diagonal == 0

    @property
    def digest(self) -> str:
        return self._diagonal_and_digest[1]

    def entries(self, rows: Features, columns: Features, drop: int = 0) -> Array:
        return product(self.rows(rows) * self.weights, self.rows(columns).T, drop)

    def times(self, features: Features, vectors: Array) -> Array:
        right = product((self.rows(features) * self.weights).T, vectors)
        return np.concatenate([product(rows, right).astype(object) for rows in self.chunks()])

    def variance(self, features: Features, vectors: Array) -> int:
        return (product(vectors.T, self.rows(features)).astype(object) ** 2 @ self.weights).sum()

    def exchangeable(self, first: int, second: int) -> bool:
        return equal_up_to_sign(*self.rows([first, second]))


def hex_line(numbers: Any) -> bytes:
    return (("%x " * len(numbers))[:-1] % tuple(numbers) + "\n").encode()


def equal_up_to_sign(first: Array, second: Array) -> bool:
    return np.array_equal(first, second) or np.array_equal(first, -second)


def read_instance(encoded: Any, kinds: Sequence[str] = ()) -> Instance:
    """`kinds` are the forms allowed, by default all."""
    kind, kinds = decode.text(encoded, "kind"), kinds or list(_FORMS)
    expect(kind in kinds, f"the kind of the instance must be {' or '.join(kinds)}")
    read, keys = _FORMS[kind]
    _, denominator, *rest = decode.fields(encoded, f"a {kind}", f"kind denominator {keys}")
    return read(decode.integer(denominator, "the denominator", MAX_DIGITS), *rest)


def _matrix(denominator: int, rows: Any) -> Instance:
    triangle = [
        decode.vector(row, "a matrix row", MAX_DIGITS, j + 1) for j, row in enumerate(decode.items(rows, "rows"))
    ]
    expect(triangle, "the matrix must have a row")
    return Matrix(denominator, len(triangle), Packed(np.concatenate(triangle)))


def _triangle(denominator: int, size: Any, entries: Any) -> Instance:
    size = decode.small(size, "the size", 1, 2**53)
    return Matrix(denominator, size, unpack(entries, "the entries", size * (size + 1) // 2))


def _square(denominator: int, size: Any, entries: Any) -> Instance:
    size = decode.small(size, "the size", 1, 2**53)
    half = unpack(entries, "the entries", size, size)
    rows = [half.take(np.s_[j, : j + 1]).astype(object) + half.take(np.s_[: j + 1, j]) for j in range(size)]
    return Matrix(denominator, size, Packed(np.concatenate(rows)))


def _factor(denominator: int, weights: Any, rows: Any) -> Instance:
    weights = _weights(weights)
    return Factor(
        denominator, weights, Packed(decode.matrix(rows, "the factor", MAX_DIGITS, columns=len(weights))), None
    )


def _table(denominator: int, weights: Any, scales: Any, offsets: Any, divisor: Any, entries: Any) -> Instance:
    weights, scales = _weights(weights), decode.vector(scales, "the scales", MAX_DIGITS)
    expect(len(scales), "the table must have a row")
    expect((divisor := decode.integer(divisor, "the divisor", MAX_DIGITS)) > 0, "the divisor must be positive")
    affine = scales, decode.vector(offsets, "the offsets", MAX_DIGITS, len(scales)), divisor
    return Factor(denominator, weights, unpack(entries, "the entries", len(scales), len(weights)), affine)


def _weights(encoded: Any) -> Array:
    weights = decode.vector(encoded, "the weights", MAX_DIGITS)
    expect(len(weights) and min(weights) > 0, "a factor needs columns, each of positive weight")
    return weights


_FORMS: dict[str, tuple[Any, str]] = {
    "matrix": (_matrix, "rows"),
    "triangle": (_triangle, "size entries"),
    "square": (_square, "size entries"),
    "factor": (_factor, "weights rows"),
    "table": (_table, "weights scales offsets divisor entries"),
}
