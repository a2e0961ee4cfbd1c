"""The problem that a certificate is about. All other modules work on the integer matrix N = K·denominator."""

import hashlib
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from proofs_check import decode
from proofs_check.errors import expect
from proofs_check.integers import Array, bit_length, isqrt, product, shifted

MAX_ENTRIES = 10_000**2
MAX_BITS = 2**19

Features = Array  # or a list


@dataclass(frozen=True, eq=False)
class Block:
    """The sum of the `count` largest eigenvalues of `matrix`, which is similar to a symmetric matrix."""

    matrix: Array
    count: int
    symmetric: bool = True

    def rounded(self, exponent: int) -> Array:
        """The symmetric matrix in units of 2^exponent, each entry off by less than 1."""
        if self.symmetric:
            return shifted(self.matrix, -exponent)
        # The matrix is H·W; its symmetric form √W·H·√W has the squared entries H_ab·w_b·H_ba·w_a.
        return isqrt(shifted(self.matrix * self.matrix.T, -2 * exponent)) * np.sign(self.matrix)


class Instance:
    """N itself, or a factor with N = rows·diag(weights)·rowsᵀ."""

    def __init__(self, encoded: Any) -> None:
        self.weights: Array | None = None
        if decode.text(encoded, "kind") == "factor":
            _, denominator, weights, rows = decode.fields(encoded, "a factor", "kind denominator weights rows")
            self.weights = decode.vector(weights, "the weights")
            expect(len(self.weights) and min(self.weights) > 0, "a factor needs columns, each of positive weight")
            self.rows = decode.matrix(rows, "the factor", columns=len(self.weights))
        else:
            _, denominator, rows = decode.fields(encoded, "the instance", "kind denominator rows")
            expect(decode.text(encoded, "kind") == "matrix", "the kind of the instance must be matrix or factor")
            triangle = [decode.vector(row, "a matrix row", j + 1) for j, row in enumerate(decode.items(rows, "rows"))]
            expect(triangle, "the matrix must have a row")
            self.rows = np.empty((len(triangle), len(triangle)), dtype=object)
            for j, row in enumerate(triangle):
                self.rows[j, : j + 1] = self.rows[: j + 1, j] = row
        self.size = len(self.rows)
        self.denominator = decode.integer(denominator, "the denominator")
        expect(self.denominator > 0, "the denominator must be positive")

    @cached_property
    def diagonal(self) -> Array:
        return self.rows.diagonal() if self.weights is None else (self.rows * self.rows) @ self.weights

    @cached_property
    def exponent(self) -> int:
        """The least e with every |entry| of N below 2^e."""
        return bit_length(self.rows if self.weights is None else self.diagonal)

    def submatrix(self, features: Features) -> Array:
        expect(len(features) ** 2 <= MAX_ENTRIES, "a step needs a matrix of order above 10,000")
        if self.weights is None:
            return self.rows[np.ix_(features, features)]
        return product(self.rows[features] * self.weights, self.rows[features].T).astype(object)

    def times(self, features: Features, vectors: Array) -> Array:
        """N[:, features]·vectors."""
        if self.weights is None:
            return product(self.rows[:, features], vectors).astype(object)
        return product(self.rows, product((self.rows[features] * self.weights).T, vectors)).astype(object)

    def block(self, features: Features, count: int) -> Block:
        """Λ_count(N[features, features]). A factor's smaller Gram matrix lacks only eigenvalues that are zero."""
        if self.weights is None or len(features) <= len(self.weights):
            return Block(self.submatrix(features), min(count, len(features)))
        gram = product(self.rows[features].T, self.rows[features])
        return Block(gram.astype(object) * self.weights, min(count, len(gram)), symmetric=False)

    @cached_property
    def canonical_digest(self) -> bytes:
        scaled = self.rows if self.weights is None else self.weights[None]
        divisor = math.gcd(self.denominator, *(math.gcd(*row) for row in scaled))
        if self.weights is None:
            kind, lines = "matrix", [row[: j + 1] // divisor for j, row in enumerate(self.rows)]
        else:
            kind, lines = "factor", [self.weights // divisor, *self.rows]
        digest = hashlib.sha256(f"{kind} {self.denominator // divisor:x}\n".encode())
        for line in lines:
            digest.update(" ".join(map("{:x}".format, line.tolist())).encode() + b"\n")
        return digest.digest()

    def same_matrix(self, other: Self) -> bool:
        if self.canonical_digest == other.canonical_digest:
            return True
        if self.size != other.size or any(self.diagonal * other.denominator != other.diagonal * self.denominator):
            return False
        everything = np.arange(self.size)
        return np.array_equal(
            self.submatrix(everything) * other.denominator, other.submatrix(everything) * self.denominator
        )


class Problem:
    """A solution has `groups` disjoint supports of at most `capacity` features; each adds `count` eigenvalues."""

    def __init__(self, instance: Instance, encoded: Any) -> None:
        sparsity, components, disjoint = decode.fields(encoded, "the problem", "sparsity components disjoint")
        expect(type(disjoint) is bool, "disjoint must be true or false")
        self.instance, self.disjoint = instance, disjoint
        self.sparsity = decode.small(sparsity, "the sparsity", 1, 2**53 if disjoint else instance.size)
        self.components = decode.small(components, "the components", 1, instance.size if disjoint else sparsity)
        self.groups, self.count = (self.components, 1) if disjoint else (1, self.components)
        self.capacity = min(sparsity, instance.size)
        expect(self.groups * instance.size <= MAX_ENTRIES, "there are too many pairs of a support and a feature")
        # A precision is a few characters that can ask for hours of work, so its limit follows the instance.
        self.max_bits = min(2**14 + 16 * self.capacity * instance.exponent, MAX_BITS)

    def feasible(self, supports: list[list[int]]) -> bool:
        used = [feature for support in supports for feature in support]
        return len(set(used)) == len(used) and all(self.count <= len(support) <= self.capacity for support in supports)

    def supports(self, encoded: Any, what: str) -> list[list[int]]:
        return [decode.indices(item, what, self.instance.size) for item in decode.items(encoded, what, self.groups)]

    def blocks(self, supports: list[Any]) -> list[Block]:
        return [self.instance.block(support, self.count) for support in supports]

    def sha256(self) -> str:
        kind = "disjoint" if self.disjoint else "shared"
        return hashlib.sha256(
            f"{self.instance.canonical_digest.hex()} {kind} {self.sparsity} {self.components}\n".encode()
        ).hexdigest()
