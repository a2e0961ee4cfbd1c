"""Eigenvalues of a symmetric integer matrix at any precision, with a proven error.

Doubles propose a basis V and first-order corrections refine it, after Ogita and Aishima, "Iterative refinement for
symmetric eigenvalue decomposition". The error comes from Kahan's theorem: the ordered eigenvalues of M and of a
diagonal matrix Θ differ by at most √2·‖MV − VΘ‖ / σ_min(V).
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from exactspca.exact.integers import Integers, connected_parts, from_floats, matmul, to_floats
from exactspca.stopping import checkpoint

# Only near ties ask for more bits than this, and then even a small matrix can take minutes.
_SLOW_BITS = 2000


@dataclass(frozen=True, eq=False)
class Eigensystem:
    """Eigenvalues, descending and each within `radius` of the truth, with unit eigenvectors scaled by 2^bits."""

    values: Integers
    vectors: Integers
    radius: int
    bits: int


def guard_bits(order: int) -> int:
    """How many of the last bits `diagonalize` may lose to rounding."""
    return 2 * order.bit_length() + 8


def diagonalize(matrix: Integers, bits: int) -> Eigensystem:
    """Diagonalize a matrix whose entries are at most 2^bits in size, to a radius below 2^guard_bits."""
    parts = [np.arange(len(matrix))] if matrix.all() else connected_parts(matrix)
    if len(parts) == 1:
        return _refined(matrix, bits)
    systems = [_refined(matrix[np.ix_(part, part)], bits) for part in parts]
    values, vectors = 0 * matrix[0], 0 * matrix
    for part, system in zip(parts, systems):
        values[part], vectors[np.ix_(part, part)] = system.values, system.vectors
    descending = np.argsort(-values, kind="stable")
    return Eigensystem(values[descending], vectors[:, descending], max(system.radius for system in systems), bits)


def _refined(matrix: Integers, bits: int) -> Eigensystem:
    order = len(matrix)
    unit = np.identity(order, dtype=object) << bits
    vectors = from_floats(np.linalg.eigh(to_floats(matrix))[1], bits)
    while True:
        vectors = _orthonormalized(vectors, unit, bits)
        image = matmul(matrix, vectors)
        values = (image * vectors).sum(axis=0) >> 2 * bits
        descending = np.argsort(-values, kind="stable")
        values, vectors, image = values[descending], vectors[:, descending], image[:, descending]
        residual = ((image - vectors * values) >> bits).ravel()
        radius = 2 * (math.isqrt(residual @ residual) + order + 1)
        if radius < 1 << guard_bits(order):
            return Eigensystem(values, vectors, radius, bits)
        vectors = matmul(vectors, _correction(matmul(vectors.T, image >> bits) >> bits, unit, bits)) >> bits


def _orthonormalized(vectors: Integers, unit: Integers, bits: int) -> Integers:
    """Newton–Schulz steps until VᵀV is the identity up to rounding, which proves σ_min(V)² > 1/2."""
    while True:
        if bits > _SLOW_BITS:
            checkpoint()
        defect = unit - (matmul(vectors.T, vectors) >> bits)
        if abs(defect).max() <= 4 * math.isqrt(len(unit)) + 4:
            return vectors
        vectors = vectors + (matmul(vectors, defect) >> (bits + 1))


def _correction(rotated: Integers, unit: Integers, bits: int) -> Integers:
    """A nearly orthogonal matrix that brings `rotated`, whose diagonal descends, closer to diagonal form."""
    order = len(unit)
    values = rotated.diagonal()
    coupling = rotated - np.diag(values)
    # First-order terms need a gap well above the coupling; closer eigenvalues are separated in doubles instead.
    breaks = np.flatnonzero(values[:-1] - values[1:] > (abs(coupling).max() * order << 10)) + 1
    cluster_of = np.searchsorted(breaks, np.arange(order), side="right")
    apart = cluster_of[:, None] != cluster_of
    correction = unit + np.where(apart, coupling << bits, 0) // np.where(apart, values - values[:, None], 1)
    for cluster in np.split(np.arange(order), breaks):
        if len(cluster) > 1:
            centred = rotated[np.ix_(cluster, cluster)] - np.identity(len(cluster), dtype=object) * values[cluster[0]]
            turn = from_floats(np.linalg.eigh(to_floats(centred))[1], 60)
            correction[:, cluster] = matmul(correction[:, cluster], turn) >> 60
    return correction
