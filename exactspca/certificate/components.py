"""The leading eigenvectors on a support, as integers of any precision."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from exactspca.exact.block import Block
from exactspca.exact.eigen import Eigensystem
from exactspca.exact.integers import Integers, isqrt, matmul
from exactspca.problem.covariance import Factor
from exactspca.problem.problem import Problem


@dataclass(frozen=True, eq=False)
class Components:
    """`vectors` has one row per feature of the support, and orthonormal columns scaled by 2^system.bits."""

    support: tuple[int, ...]
    block: Block
    system: Eigensystem
    vectors: Integers

    @property
    def variances(self) -> list[Fraction]:
        """About the eigenvalue of N for each vector; 0 where it cannot be told from zero."""
        system, unit = self.system, Fraction(2) ** (self.block.exponent - self.system.bits)
        values = [value * unit * (abs(value) > 4 * system.radius) for value in system.values[: self.block.count]]
        return values + [Fraction(0)] * (self.vectors.shape[1] - len(values))


def components_of(problem: Problem, support: tuple[int, ...], block: Block, accuracy: int) -> Components:
    system = block.eigensystem(accuracy)
    vectors = system.vectors[:, : problem.count]
    if block.weights is not None and isinstance(problem.covariance, Factor):
        # The block is the factor's small Gram matrix; the factor maps its eigenvectors to those on the features.
        vectors = vectors[:, system.values[: problem.count] > 4 * system.radius]
        scaled = vectors * isqrt(block.weights << 2 * system.bits)[:, None]
        vectors = _orthonormal(matmul(problem.covariance.rows(support), scaled), problem.count, system.bits)
    return Components(support, block, system, vectors)


def _orthonormal(vectors: Integers, count: int, bits: int) -> Integers:
    """Gram–Schmidt in fixed point. Missing columns, which have no variance, are taken from the coordinate axes."""
    basis = np.zeros((len(vectors), 0), dtype=object)
    for index in range(count):
        if index < vectors.shape[1]:
            column = vectors[:, index]
        else:
            column = np.zeros(len(vectors), dtype=object)
            column[(basis**2).sum(axis=1).argmin()] = 1 << bits
        for _ in range(2):
            column = column - (basis @ (basis.T @ column) >> 2 * bits)
            column = (column << bits) // math.isqrt(column @ column)
        basis = np.column_stack([basis, column])
    return basis
