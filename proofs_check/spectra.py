"""Facts about eigenvalues of symmetric integer matrices, each proved in integers."""

import math

import numpy as np

from proofs_check.integers import Array, bit_length, holding, product
from proofs_check.proposals import decompose


def top_sum_bounds(matrices: Array, count: int) -> Array:
    """For each matrix M of a batch, an integer at least Λ_count(M), the sum of its `count` largest eigenvalues.

    For any t, P and Q, write M = t·Id + P·Pᵀ − Q·Qᵀ + E. Then Λ_count(M) ≤ count·(t + ‖E‖) + ‖P‖²_F, and ‖E‖ is at
    most the largest absolute row sum of E. An int64 result is below 2^61 in size.
    """
    order = matrices.shape[-1]
    if count >= order:
        return holding(matrices, bit_length(matrices) + order.bit_length() + 1).trace(axis1=1, axis2=2)
    levels, columns = decompose(matrices, count)
    largest = max(bit_length(matrices), bit_length(levels), 2 * bit_length(columns) + order.bit_length())
    matrices, levels, columns = (holding(part, largest + 2) for part in (matrices, levels, columns))
    positive = np.arange(order) > order - count
    signed = columns * np.where(positive, 1, -1)
    errors = matrices - (
        product(signed[0], columns[0].T) if order > 30 and len(signed) == 1 else signed @ columns.swapaxes(1, 2)
    )
    errors[:, range(order), range(order)] -= levels[:, None]
    room = max(largest, bit_length(errors) + order.bit_length()) + count.bit_length() + 3
    errors, levels, excess = (holding(part, room) for part in (errors, levels, columns[:, :, positive]))
    return count * (levels + abs(errors).sum(axis=2).max(axis=1)) + (excess * excess).sum(axis=(1, 2))


def gram(rows: Array) -> Array:
    return product(rows, rows.T)


def clearly_positive(matrix: Array) -> bool:
    """True only if the matrix is positive semidefinite, by a Cholesky factor C rounded to integers.

    Off the diagonal, matrix − C·Cᵀ holds remainders of divisions by C's diagonal. On it, more than their sum is left.
    """
    order = len(matrix)
    reserve = order * math.isqrt(max(matrix.diagonal().max(), 0))
    factor = np.zeros((order, order), dtype=object)
    for j in range(order):
        column = matrix[j:, j] - factor[j:, :j] @ factor[j, :j]
        if column[0] <= reserve:
            return False
        factor[j, j] = math.isqrt(column[0] - reserve)
        factor[j + 1 :, j] = column[1:] // factor[j, j]
    return True


def semidefinite(matrix: Array) -> bool:
    """Whether the matrix is positive semidefinite, by fraction-free elimination (Bareiss); quick at low rank."""
    previous = 1
    while len(matrix) and matrix.diagonal().max() > 0:
        j = int(np.argmax(matrix.diagonal() > 0))
        rest, pivot = np.arange(len(matrix)) != j, matrix[j, j]
        matrix = (pivot * matrix[np.ix_(rest, rest)] - np.outer(matrix[j, rest], matrix[j, rest])) // previous
        previous = pivot
    return not matrix.any()


def connected_to(matrix: Array, starts: Array) -> Array:
    """The mask of indices that a path of non-zero entries joins to those in the mask `starts`."""
    reached, new = np.zeros(len(matrix), dtype=bool), starts
    while new.any():
        reached |= new
        new = (matrix[new] != 0).any(axis=0) & ~reached
    return reached
