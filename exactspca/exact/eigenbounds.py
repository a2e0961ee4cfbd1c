"""Proven upper bounds on sums of leading eigenvalues, for batches of small integer matrices."""

from __future__ import annotations

import math

import numpy as np

from exactspca.exact.eigen import diagonalize, guard_bits
from exactspca.exact.integers import Integers, bit_length, from_floats, matmul

# Doubles resolve the square roots of entries up to this size.
_DOUBLE_ENTRY_BITS = 100


def upper_bounds(matrices: Integers, count: int) -> Integers:
    """Integers at least the sum of the `count` largest eigenvalues, off by about the square root of an entry.

    With M = t·Id + P·Pᵀ − Q·Qᵀ + E for rounded P and Q, the sum is at most count·(t + ‖E‖) + ‖P‖²_F.
    """
    order, size = matrices.shape[-1], bit_length(matrices)
    if order <= count:
        return (matrices if size + order.bit_length() < 62 else matrices.astype(object)).trace(axis1=1, axis2=2)
    if size > _DOUBLE_ENTRY_BITS:
        return np.array([_precise_bound(matrix, count, size) for matrix in matrices], dtype=object)
    values, vectors = np.linalg.eigh(matrices.astype(float))
    pivot = values[:, order - count]
    roots = np.rint(vectors * np.sqrt(abs(values - pivot[:, None]))[:, None])
    size = max(size, math.frexp(abs(pivot).max())[1], 2 * math.frexp(abs(roots).max())[1] + order.bit_length())
    if size <= 60:
        matrices, pivot, roots = matrices.astype(np.int64, copy=False), pivot.astype(np.int64), roots.astype(np.int64)
    else:
        matrices, pivot, roots = matrices.astype(object), from_floats(pivot, 0), from_floats(roots, 0)
    above, below = roots[:, :, order - count + 1 :], roots[:, :, : order - count]
    large = roots.dtype == object and order > 12
    residual = matrices + (np.array([matmul(q, q.T) for q in below]) if large else below @ below.swapaxes(1, 2))
    if count > 1:
        residual -= above @ above.swapaxes(1, 2)
    residual.reshape(len(residual), -1)[:, :: order + 1] -= pivot[:, None]
    residual = abs(residual)
    if max(size, bit_length(residual) + order.bit_length()) + count.bit_length() > 61:
        residual, pivot, above = residual.astype(object), pivot.astype(object), above.astype(object)
    return count * (pivot + residual.sum(axis=2).max(axis=1)) + (above**2).sum(axis=(1, 2))


def _precise_bound(matrix: Integers, count: int, size: int) -> int:
    bits = size // 2 + guard_bits(len(matrix)) + 4
    system = diagonalize(matrix >> size - bits, bits)
    return (system.values[:count].sum() + count * (system.radius + len(matrix))) << size - bits
