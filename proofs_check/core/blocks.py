"""Sums of leading eigenvalues of N on a set of features, and quick ways to show that they are below a number.

Proved in lemma 19 of docs/proofs.md.
"""

import math
from collections import Counter
from fractions import Fraction
from functools import cached_property

import numpy as np

from proofs_check.core import proposals
from proofs_check.core.instance import Factor, Features, Instance
from proofs_check.core.integers import Array, bit_length, holding, isqrt, product, shifted, spans
from proofs_check.core.spectra import SMALL_ORDER, confirmed_positive, gram, top_sum_bounds, working_bits


class Block:
    """The sum of the `count` largest eigenvalues of `matrix`, which is similar to a symmetric matrix."""

    def __init__(self, matrix: Array, count: int, symmetric: bool = True) -> None:
        self.matrix, self.order, self.count, self._symmetric = matrix, len(matrix), count, symmetric
        self.bits = bit_length(matrix)  # every |entry| is below 2^bits

    def rounded(self, exponent: int) -> Array:
        """The symmetric matrix in units of 2^exponent, each entry off by less than 1."""
        if self._symmetric:
            return shifted(self.matrix, -exponent)
        # The matrix is H·W; its symmetric form √W·H·√W has the squared entries H_ab·w_b·H_ba·w_a.
        return isqrt(shifted(self.matrix * self.matrix.T, -2 * exponent)) * np.sign(self.matrix)


class _LargeBlock(Block):
    """A submatrix of N whose exact entries are only made if a rounded copy does not do."""

    def __init__(self, instance: Instance, features: Features, count: int) -> None:
        self._instance, self._features = instance, features
        self.order, self.count, self.bits = len(features), count, instance.exponent

    @cached_property
    def matrix(self) -> Array:
        return self.rounded(0).astype(object)

    def rounded(self, exponent: int) -> Array:
        return self._instance.submatrix(self._features, exponent)


def block_of(instance: Instance, features: Features, count: int) -> Block:
    """Λ_count(N[features, features]). A factor's smaller Gram matrix lacks only eigenvalues that are zero."""
    if isinstance(instance, Factor) and len(features) > (width := len(instance.weights)):
        chunks = (instance.rows(features[part]) for part in spans(len(features), width, least=2048))
        inner = sum(gram(rows.T).astype(object) for rows in chunks)
        return Block(inner * instance.weights, min(count, width), symmetric=False)
    if len(features) > 256:
        return _LargeBlock(instance, features, min(count, len(features)))
    return Block(instance.submatrix(features).astype(object), min(count, len(features)))


def clearly_below(blocks: list[Block], number: Fraction) -> bool:
    """True only if the blocks add up to less than the number; a quick test that misses the closest calls."""
    if max(block.order for block in blocks) > SMALL_ORDER and _confirmed_below(Counter(blocks), number):
        return True
    for bits in (48, 96):
        exponent = max(block.bits for block in blocks) - bits
        bound = sum(
            int(top_sum_bounds(block.rounded(exponent)[None], block.count)[0]) + block.count * block.order
            for block in blocks
        )
        if bound * Fraction(2) ** exponent < number:
            return True
    return False


def _confirmed_below(blocks: Counter[Block], number: Fraction) -> bool:
    """If t·Id + P·Pᵀ − M ⪰ 0, then Λ_count(M) ≤ count·t + ‖P‖²_F. What the number leaves to spare is added to each t.

    Rounding M, and rounding P·Pᵀ, each move an eigenvalue by at most the order.
    """
    bits = working_bits(max(block.order for block in blocks))
    exponent = max(block.bits for block in blocks) - bits
    left, gaps = math.ceil(number / Fraction(2) ** exponent) - 1, []
    for block, times in blocks.items():
        matrix = holding(block.rounded(exponent), bits + 1)
        level, excess = proposals.leading(matrix, block.count, bits)
        left -= times * (block.count * (level + 2 * block.order) + (int((excess * excess).sum()) >> 2 * bits) + 1)
        gaps.append((product(excess, excess.T, 2 * bits) - matrix, level))
    spare = min(left // sum(times * block.count for block, times in blocks.items()), 1 << bits)
    return spare > 0 and all(confirmed_positive(gap, level + spare, spare // 2) for gap, level in gaps)
