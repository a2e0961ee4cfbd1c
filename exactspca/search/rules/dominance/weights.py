"""Weights under which every small principal submatrix of the Schur complement is dominant."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from exactspca.exact.integers import Floats, Integers, bit_length, from_floats, to_floats, top_sums
from exactspca.stopping import checkpoint

_DAMPING = 0.3
_PASSES = 8
_LARGE_ORDER = 128
# The work of one pass: a fixed part, and a unit for so many entries.
_PASS_WORK, _ENTRIES_PER_WORK = 40, 300


class Attempt(NamedTuple):
    weights: Integers | None  # a proof, if one was found
    strain: Floats  # large for the features that stand in the way
    ratio: float  # about the least factor by which the off-diagonal sums exceed the diagonal
    work: int


def find_weights(matrix: Integers, others: int, start: Floats) -> Attempt:
    """Look for weights by a damped power iteration on the matrix scaled to a unit diagonal, which must be positive."""
    size = len(matrix)
    if not others:
        return Attempt(np.ones(size, dtype=object), start, 0.0, 0)
    coupling = np.abs(to_floats(matrix)) if matrix.dtype == object else np.abs(matrix, dtype=float)
    scale = np.maximum(coupling.diagonal(), 1e-200) ** -0.5
    coupling *= scale
    coupling *= scale[:, None]
    np.fill_diagonal(coupling, 0)
    strain, ratio, work, pass_work = start, math.inf, 0, _PASS_WORK + size**2 // _ENTRIES_PER_WORK
    # Single precision is twice as quick, and good enough until the ratio is seen to be close to 1.
    table = coupling.astype(np.float32) if size > _LARGE_ORDER and coupling.max() < 1e20 else coupling
    for _ in range(_PASSES):
        checkpoint()
        load = top_sums(table * strain.astype(table.dtype), others).astype(float)
        ratios = load / strain
        ratio, work = ratios.max(), work + pass_work
        if ratio < 1 + 1e-13 and proves(matrix, weights := _rounded(strain * scale, 1 - ratio), others):
            return Attempt(weights, strain, ratio, work + 2 * pass_work)
        table = coupling if ratio < 1.001 else table
        leader, strain = strain.argmax(), load + _DAMPING * strain
        strain = np.maximum(strain / strain.max(), 1e-12)
        # Once the heaviest features overload each other and their leader is settled, more passes will not help.
        if strain.argmax() == leader and ratios[np.argsort(strain)[-others - 1 :]].min() > 1:
            break
    return Attempt(None, strain, ratio, work)


def _rounded(weights: Floats, margin: float) -> Integers:
    """Integers with no more digits than the margin calls for."""
    bits = min(4 - math.floor(math.log2(max(margin, 1e-16))), 48)
    return from_floats(np.minimum(weights / weights.min(), 1e150), bits)


def proves(matrix: Integers, weights: Integers, others: int) -> bool:
    """Exactly: is each weighted diagonal entry at least the `others` largest weighted entries beside it?"""
    diagonal = matrix.diagonal().astype(object) * weights
    spare = 62 - others.bit_length()
    weight_shift = max(bit_length(weights) - spare // 2, 0)
    entry_shift = max(bit_length(matrix) - spare // 2, 0)
    terms = abs(matrix)
    terms >>= entry_shift
    terms = terms.astype(np.int64, copy=False)
    terms += 1
    terms *= (weights >> weight_shift).astype(np.int64) + 1
    np.fill_diagonal(terms, 0)
    overestimates = top_sums(terms, others).astype(object) << entry_shift + weight_shift
    for row in np.flatnonzero(overestimates > diagonal):
        exact = np.delete(abs(matrix[row]).astype(object) * weights, row)
        if sum(sorted(exact)[-others:]) > diagonal[row]:
            return False
    return True
