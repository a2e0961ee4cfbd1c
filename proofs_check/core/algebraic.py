"""The exact sign of a difference of eigenvalue sums.

Each eigenvalue is named as a root of one of a few coprime polynomials, so equal ones cancel. What is left, times the
denominator of the offset, is an algebraic integer. If its degree is at most D and its conjugates are at most M in size,
it is 0 or at least M^(1−D) in size, because the product of the conjugates is an integer.

Proved in lemma 2 of docs/proofs.md.
"""

import math
from collections import Counter
from fractions import Fraction
from functools import lru_cache

import numpy as np

from proofs_check.core.blocks import Block
from proofs_check.core.errors import expect
from proofs_check.core.polynomials import Polynomial, characteristic, coprime_factors, quotient, root_bits, root_ceiling
from proofs_check.core.spectra import connected_to

MAX_COMPARISON_BITS = 2**17
MAX_ORDER = 256  # a characteristic polynomial takes order⁴ steps

Root = tuple[Polynomial, int]


@lru_cache(maxsize=16)
def _polynomials(block: Block) -> list[Polynomial]:
    """The characteristic polynomial of each connected part of the block."""
    found, matrix = [], block.matrix
    while len(matrix):
        part = connected_to(matrix, np.arange(len(matrix)) == 0)
        expect(part.sum() <= MAX_ORDER, f"an exact comparison needs a matrix of order above {MAX_ORDER}")
        found.append(characteristic(matrix[np.ix_(part, part)]))
        matrix = matrix[np.ix_(~part, ~part)]
    return found


def _leading_roots(block: Block, factors: list[Polynomial]) -> list[Root]:
    roots: list[Root] = []
    for polynomial in _polynomials(block):
        for factor in factors:
            while reduced := quotient(polynomial, factor):
                polynomial = reduced
                roots += [(factor, rank) for rank in range(min(block.count, len(factor) - 1))]
        expect(len(polynomial) == 1, "an exact comparison has a factor left over")
    bits = 0
    while len({root_ceiling(*root, bits) for root in roots}) < len(set(roots)):
        bits = 2 * bits + 16
    return sorted(roots, key=lambda root: root_ceiling(*root, bits), reverse=True)[: block.count]


def sign_of_difference(left: list[Block], right: list[Block], offset: Fraction = Fraction(0)) -> int:
    """The sign of (the sum of the left blocks) − (the sum of the right blocks) − offset."""
    factors = coprime_factors([polynomial for block in left + right for polynomial in _polynomials(block)])
    terms = Counter(root for block in left for root in _leading_roots(block, factors))
    terms.subtract(root for block in right for root in _leading_roots(block, factors))
    degree, conjugate_size = 1, abs(offset)
    for factor in factors:
        # A conjugate permutes the roots of each factor; only distinct placements of the coefficients count.
        row = [terms[factor, rank] for rank in range(len(factor) - 1)]
        degree *= math.factorial(len(row)) // math.prod(map(math.factorial, Counter(row).values()))
        conjugate_size += sum(map(abs, row)) << root_bits(factor)
    scale = offset.denominator
    separation_bits = (degree - 1) * math.ceil(conjugate_size * scale).bit_length() + scale.bit_length()
    error, bits = sum(map(abs, terms.values())), 0
    while True:
        estimate = sum(count * root_ceiling(*root, bits) for root, count in terms.items() if count) - offset * 2**bits
        if abs(estimate) > error:
            return 1 if estimate > 0 else -1
        if bits > separation_bits + error.bit_length() + 1:
            return 0
        bits = 2 * bits + 16
        expect(bits <= MAX_COMPARISON_BITS, f"an exact comparison needs more than {MAX_COMPARISON_BITS} bits")
