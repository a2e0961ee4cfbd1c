"""For one component: no support exceeds `level` if every principal submatrix of A = level·Id − N on it is semidefinite.

`start` rounds A to integers, and each fixed feature is then eliminated by a Cholesky step. Every rounding is paid for
on the diagonal, so on any support the kept matrix B is ⪯ the true Schur complement. `close` shows that each k×k
principal submatrix of B is diagonally dominant after scaling by positive weights, and hence semidefinite.

Proved in lemma 6 of docs/proofs.md.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from proofs_check.core import decode
from proofs_check.core.context import Context
from proofs_check.core.errors import require
from proofs_check.core.integers import Array, bit_length, holding, top_sums
from proofs_check.core.node import Node

_LEAST_SCHUR_BITS = 60


@dataclass(frozen=True, eq=False)
class Schur:
    """B on `features` (ascending), after eliminating the first `eliminated` fixed features.

    Its diagonal starts at most 2^bits and only falls. Off it, an entry starts below 2^(bits−1) and moves by Σ c_j·c_l,
    which Cauchy–Schwarz bounds by the fall of the two diagonal entries, so entries stay below 2^(bits+1).
    """

    bits: int
    features: Array
    matrix: Array
    eliminated: int


def start(context: Context, node: Node, bits: Any, level: Any) -> list[Node]:
    require(context.problem.components == 1, "dominance needs one component")
    instance, level = context.instance, decode.integer(level, "the level", context.problem.max_digits)
    bits = decode.small(bits, "the precision", _LEAST_SCHUR_BITS, context.problem.max_precision)
    exponent = instance.exponent + node.capacity.bit_length() + 1 - bits
    require(0 <= level <= 1 << bits - 1, "the level is out of range")
    require(context.covers(level * Fraction(2) ** exponent), "the level exceeds the bound")
    features = np.sort(node.reach(0))
    matrix = holding(-instance.submatrix(features, exponent), bits + 2)
    matrix[np.diag_indices(len(features))] += level - node.capacity
    return [replace(node, schur=Schur(bits, features, matrix, 0))]


def caught_up(node: Node) -> Node:
    """The node with all its fixed features eliminated, so that its children need not each do it."""
    schur = node.schur
    if schur is None or schur.eliminated == len(node.fixed[0]):
        return node
    pending = node.fixed[0][schur.eliminated :]
    matrix = _restricted(schur, np.concatenate([pending, node.free]))
    for _ in pending:
        if matrix[0, 0] <= 0:
            return replace(node, schur=None)
        matrix = _eliminate_first(matrix, schur.bits, node.capacity)
    return replace(node, schur=Schur(schur.bits, node.free, matrix, len(node.fixed[0])))


def _restricted(schur: Schur, features: Array) -> Array:
    positions = np.searchsorted(schur.features, features)
    return schur.matrix.take(positions, axis=0).take(positions, axis=1)


def _eliminate_first(matrix: Array, bits: int, capacity: int) -> Array:
    """Subtract c·cᵀ/2^bits for a column c that overstates the true one; rounding moves an entry by less than 4."""
    column = (matrix[0, 1:].astype(object) << bits) // math.isqrt(int(matrix[0, 0]) << bits)
    # A feature whose diagonal entry cannot stay positive is marked by −1, which no later step or leaf accepts.
    lost = column * column >> bits >= matrix.diagonal()[1:] - 4 * capacity
    column[lost] = 0
    if matrix.dtype == object:
        update = np.outer(column, column) >> bits
    else:
        high, low = (column >> 30).astype(np.int64), (column & (1 << 30) - 1).astype(np.int64)
        update = np.outer(low, low) >> 30
        update += np.outer(high, low)
        update += np.outer(low, high)
        update >>= 30
        update += np.outer(high, high)
    result = matrix[1:, 1:] - update
    np.fill_diagonal(result, np.where(lost, -1, result.diagonal() - 4 * capacity))
    return result


def close(context: Context, node: Node, encoded_weights: Any) -> list[Node]:
    node = caught_up(node)
    require(node.schur is not None, "no Schur complement has been started, or a pivot is not positive")
    weights = decode.vector(encoded_weights, "the weights", context.problem.max_digits, len(node.free))
    require((weights > 0).all(), "a weight is not positive")
    matrix, others = _restricted(node.schur, node.free), max(node.room[0] - 1, 0)
    needed = matrix.diagonal().astype(object) * weights
    sizes = abs(matrix)
    np.fill_diagonal(sizes, 0)
    # Most rows pass with both factors rounded up to fit int64; the others are checked in full.
    width = (61 - others.bit_length()) // 2
    drop_sizes, drop_weights = (max(bit_length(part) - width, 0) for part in (sizes, weights))
    coarse = ((sizes >> drop_sizes).astype(np.int64) + 1) * ((weights >> drop_weights).astype(np.int64) + 1)
    close_calls = top_sums(coarse, others).astype(object) << drop_sizes + drop_weights > needed
    exact = top_sums(sizes[close_calls].astype(object) * weights, others)
    require((exact <= needed[close_calls]).all(), "a row is not diagonally dominant")
    return []
