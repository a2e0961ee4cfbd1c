"""Part 1, the value: the supports are feasible, and their value lies in the stated interval.

Lower end, on one support S: N + h·Id ⪰ 0 on S for h = |S|·max|N|, and X·Xᵀ/g has rank at most `count` and eigenvalues
in [0, 1] when g bounds the row sums of |XᵀX|. So Λ_count ≥ tr(Xᵀ(N + h·Id)X)/g − count·h.
Upper end: if t·Id + P·Pᵀ − M ⪰ 0, then Λ_count(M) ≤ count·t + ‖P‖²_F.

Proved in lemma 1 of docs/proofs.md.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from proofs_check.core import decode
from proofs_check.core.algebraic import sign_of_difference
from proofs_check.core.blocks import Block, clearly_below
from proofs_check.core.errors import require
from proofs_check.core.problem import Problem
from proofs_check.core.spectra import clearly_positive, gram


class Value:
    """The value of the certificate's supports, in the units of N."""

    def __init__(self, problem: Problem, supports: list[list[int]], encoded: Any) -> None:
        lower, upper, hints = decode.fields(encoded, "the value", "lower upper hints")
        self.lower = decode.rational(lower, "the lower end", problem.max_digits) * problem.instance.denominator
        self.upper = decode.rational(upper, "the upper end", problem.max_digits) * problem.instance.denominator
        require(problem.feasible(supports), "the supports are not feasible")
        self.supports, self.blocks = supports, problem.blocks(supports)
        at_least = at_most = Fraction(0)
        for support, block, hint in zip(supports, self.blocks, decode.items(hints, "the hints", problem.groups)):
            vectors, *cap = decode.fields(hint, "a hint", "vectors exponent level excess")
            at_least += _lower_bound(problem, support, vectors)
            at_most += _upper_bound(problem, block, *cap)
        require(self.lower <= at_least, "the lower end of the value is not proved")
        require(at_most <= self.upper, "the upper end of the value is not proved")

    def compare(self, number: Fraction) -> int:
        """The sign of value − number."""
        if self.lower <= number <= self.upper:
            return -1 if clearly_below(self.blocks, number) else sign_of_difference(self.blocks, [], number)
        return 1 if number < self.lower else -1

    def compare_blocks(self, blocks: list[Block]) -> int:
        """The sign of value − the sum of the blocks."""
        both = zip(self.blocks, blocks, strict=True)
        if all(mine.order == theirs.order and np.array_equal(mine.matrix, theirs.matrix) for mine, theirs in both):
            return 0
        return 1 if clearly_below(blocks, self.lower) else sign_of_difference(self.blocks, blocks)


def _lower_bound(problem: Problem, support: list[int], encoded: Any) -> Fraction:
    vectors = decode.matrix(encoded, "the vectors of a hint", problem.max_digits, len(support), problem.count)
    overlaps = gram(vectors.T).astype(object)
    scale, shift = max(abs(overlaps).sum(axis=1).max(), 1), len(support) << problem.instance.exponent
    variance = problem.instance.variance(support, vectors)
    return Fraction(variance + shift * overlaps.trace(), scale) - problem.count * shift


def _upper_bound(problem: Problem, block: Block, exponent: Any, level: Any, excess: Any) -> Fraction:
    order = block.order
    exponent = decode.small(exponent, "the exponent of a hint", -problem.max_exponent, problem.max_exponent)
    level = decode.integer(level, "the level of a hint", problem.max_digits)
    columns = decode.matrix(excess, "the excess of a hint", problem.max_digits, order)
    cap = gram(columns).astype(object) + np.identity(order, dtype=object) * level
    require(clearly_positive(cap - block.rounded(exponent)), "a hint does not cap the eigenvalues of its support")
    return (block.count * (level + order) + (columns * columns).sum()) * Fraction(2) ** exponent
