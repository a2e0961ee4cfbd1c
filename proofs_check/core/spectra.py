"""Facts about eigenvalues of symmetric integer matrices, each proved in integers.

Proved in lemma 19 of docs/proofs.md.
"""

import itertools
import math

import numpy as np

from proofs_check.core.integers import Array, bit_length, holding, product
from proofs_check.core.proposals import cholesky, decompose

SMALL_ORDER = 32  # up to here, exact methods are quick enough to come first
_PYTHON_ORDER = 256  # up to here, so is a Cholesky factor in Python integers
_FRACTION_BITS = 29
_TILE = 512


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


def working_bits(order: int) -> int:
    """How many bits the entries of a matrix should have for `confirmed_positive`."""
    return 120 if order <= _PYTHON_ORDER else 59 - order.bit_length()


def confirmed_positive(matrix: Array, shift: int, reserve: int) -> bool:
    """True only if matrix + shift·Id is positive semidefinite. `reserve` guesses half of its least eigenvalue."""
    order = len(matrix)
    matrix = holding(matrix, max(bit_length(matrix), shift.bit_length()) + 2).copy()
    matrix[np.diag_indices(order)] += shift
    if order <= _PYTHON_ORDER:
        return clearly_positive(matrix.astype(object))
    if _leaves_dominant(matrix, np.zeros((order, 0), dtype=np.int64)):
        return True
    factor = cholesky(matrix, reserve, _FRACTION_BITS)
    return factor is not None and _leaves_dominant(matrix, factor)


def _leaves_dominant(matrix: Array, factor: Array) -> bool:
    """True only if matrix − C·Cᵀ is diagonally dominant, where C is factor/2^29 without the tiles above the diagonal.

    Each entry of C·Cᵀ is rounded by less than 1, which the order pays for.
    """
    order = len(matrix)
    slack = np.full(order, -order, dtype=object)
    tiles = [slice(low, low + _TILE) for low in range(0, order, _TILE)]
    for left, right in itertools.combinations_with_replacement(tiles, 2):
        rest = matrix[left, right] - product(
            factor[left, : left.stop], factor[right, : left.stop].T, 2 * _FRACTION_BITS
        )
        sizes = abs(holding(rest, bit_length(rest) + _TILE.bit_length()))
        slack[left] -= sizes.sum(axis=1)
        slack[right] += 2 * rest.diagonal().astype(object) if left == right else -sizes.sum(axis=0)
    return slack.min() >= 0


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
