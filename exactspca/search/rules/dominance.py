"""The dominance rule: weights under which every small principal submatrix of the Schur complement is dominant."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from exactspca.exact.integers import Floats, Integers, bit_length, from_floats, to_floats

_DAMPING = 0.3

_MAX_PASSES = 8


class Attempt(NamedTuple):
    weights: Integers | None  # a proof, if one was found
    strain: Floats  # large for the features that stand in the way
    ratio: float  # about the least factor by which the off-diagonal sums exceed the diagonal
    passes: int


def _top_sums(terms: np.ndarray, count: int) -> np.ndarray:
    """In each row the sum of the `count` largest terms; the terms are reordered."""
    if count < terms.shape[1]:
        terms.partition(terms.shape[1] - count, axis=1)
    return terms[:, -count:].sum(axis=1)


def find_weights(matrix: Integers, others: int, start: Floats) -> Attempt:
    """Look for weights by a damped power iteration on the matrix scaled to a unit diagonal, which must be positive."""
    size = len(matrix)
    if not others:
        return Attempt(np.ones(size, dtype=object), start, 0.0, 0)
    coupling = abs(to_floats(matrix) if matrix.dtype == object else matrix.astype(float))
    scale = np.maximum(coupling.diagonal(), 1e-290) ** -0.5
    coupling *= scale
    coupling *= scale[:, None]
    np.fill_diagonal(coupling, 0)
    strain, ratio = start, math.inf
    for passes in range(1, _MAX_PASSES + 1):
        load = _top_sums(coupling * strain, others)
        ratios = load / strain
        ratio = ratios.max()
        if ratio < 1 + 1e-13 and proves(matrix, weights := _rounded(strain * scale, 1 - ratio), others):
            return Attempt(weights, strain, ratio, passes)
        strain = load + _DAMPING * strain
        strain = np.maximum(strain / strain.max(), 1e-12)
    return Attempt(None, strain, ratio, _MAX_PASSES)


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
    terms = (abs(matrix) >> entry_shift).astype(np.int64, copy=False)
    terms += 1
    terms *= (weights >> weight_shift).astype(np.int64) + 1
    np.fill_diagonal(terms, 0)
    overestimates = _top_sums(terms, others).astype(object) << entry_shift + weight_shift
    for row in np.flatnonzero(overestimates > diagonal):
        exact = np.delete(abs(matrix[row]).astype(object) * weights, row)
        if sum(sorted(exact)[-others:]) > diagonal[row]:
            return False
    return True
