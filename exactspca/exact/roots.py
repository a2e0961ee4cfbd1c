"""Sums of eigenvalues as sums of roots of irreducible polynomials: exact signs and minimal polynomials."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from flint import arb, arb_poly, ctx, fmpz_poly

from exactspca.exact.block import Block

Interval = tuple[Fraction, Fraction]


class Root(NamedTuple):
    """A root of an irreducible, primitive, real-rooted polynomial (constant term first); rank 0 is the largest."""

    polynomial: tuple[int, ...]
    rank: int

    def enclosure(self, bits: int) -> Interval:
        return _isolate(self.polynomial, bits)[self.rank]


def _balls(polynomial: tuple[int, ...]) -> list[arb]:
    """The roots at flint's current precision, in no particular order."""
    with_multiplicities: Any = fmpz_poly(list(polynomial)).complex_roots()
    return [root.real for root, _ in with_multiplicities]


def _interval(ball: arb) -> Interval:
    middle, radius = (int(m) * Fraction(2) ** int(e) for m, e in (ball.mid().man_exp(), ball.rad().man_exp()))
    return middle - radius, middle + radius


@lru_cache(maxsize=1024)
def _isolate(polynomial: tuple[int, ...], bits: int) -> list[Interval]:
    """Disjoint intervals around all roots, descending."""
    if len(polynomial) == 2:
        root = Fraction(-polynomial[0], polynomial[1])
        return [(root, root)]
    with ctx.workprec(bits):
        return sorted(map(_interval, _balls(polynomial)), reverse=True)


def leading_roots(block: Block, denominator: int) -> Counter[Root]:
    """The eigenvalues that the block adds up, each divided by the denominator."""
    multiplicity: Counter[Root] = Counter()
    for factor, power in (pair for part in block.characteristic_polynomials() for pair in part.factor()[1]):
        scaled = factor(fmpz_poly([0, denominator]))
        polynomial = tuple(int(coefficient) for coefficient in (scaled / scaled.content()).coeffs())
        multiplicity.update({Root(polynomial, rank): power for rank in range(min(factor.degree(), block.count))})
    bits = 64
    while True:
        roots = sorted(multiplicity, key=lambda root: root.enclosure(bits), reverse=True)
        if all(above.enclosure(bits)[0] > below.enclosure(bits)[1] for above, below in itertools.pairwise(roots)):
            return Counter([root for root in roots for _ in range(multiplicity[root])][: block.count])
        bits *= 2


def _by_polynomial(terms: Counter[Root]) -> dict[tuple[int, ...], list[int]]:
    """For each polynomial that takes part, the coefficient of each of its roots."""
    polynomials = {root.polynomial for root, coefficient in terms.items() if coefficient}
    return {p: [terms[Root(p, rank)] for rank in range(len(p) - 1)] for p in sorted(polynomials)}


def degree_bound(terms: Counter[Root]) -> int:
    """A bound on the degree of Σ coefficient·root: each conjugate permutes the roots of each polynomial."""
    return math.prod(
        math.factorial(len(row)) // math.prod(map(math.factorial, Counter(row).values()))
        for row in _by_polynomial(terms).values()
    )


def _enclosure(terms: Counter[Root], bits: int) -> Interval:
    ends = [sorted(count * end for end in root.enclosure(bits)) for root, count in terms.items() if count]
    return Fraction(sum(low for low, _ in ends)), Fraction(sum(high for _, high in ends))


def sign_of_sum(terms: Counter[Root], denominator: int) -> int:
    """The sign of Σ coefficient·root, where each root times the denominator is an algebraic integer.

    A non-zero algebraic integer of degree at most D, whose conjugates are at most M in size, is at least M^(1−D).
    """
    conjugate_size = denominator * sum(
        sum(map(abs, row)) * max(abs(end) for interval in _isolate(polynomial, 64) for end in interval)
        for polynomial, row in _by_polynomial(terms).items()
    )
    separation_bits = (degree_bound(terms) - 1) * math.ceil(conjugate_size).bit_length()
    bits = 64
    while True:
        low, high = _enclosure(terms, bits)
        if low > 0 or high < 0:
            return 1 if low > 0 else -1
        if low == high or math.floor(1 / ((high - low) * denominator)).bit_length() > separation_bits + 1:
            return 0
        bits *= 2


def _arrangements(row: list[int]) -> Iterable[tuple[int, ...]]:
    """The distinct permutations of a list."""
    if not row:
        yield ()
    for first in set(row):
        rest = row.copy()
        rest.remove(first)
        yield from ((first, *tail) for tail in _arrangements(rest))


def minimal_root(terms: Counter[Root], denominator: int) -> Root:
    """Σ coefficient·root as one root of its minimal polynomial, a factor of the product over all conjugate sums."""
    rows = _by_polynomial(terms)
    bits = 128
    while True:
        with ctx.workprec(bits):
            options = []
            for polynomial, row in rows.items():
                roots = [root * denominator for root in _balls(polynomial)]
                options.append([sum(c * root for c, root in zip(order, roots)) for order in _arrangements(row)])
            product = arb_poly.from_roots([sum(parts) for parts in itertools.product(*options)]).unique_fmpz_poly()
        if product is not None:
            break
        bits *= 2
    factors = [factor for factor, _ in product(fmpz_poly([0, denominator])).factor()[1]]
    candidates = [Root(tuple(map(int, f.coeffs())), rank) for f in factors for rank in range(f.degree())]
    bits = 64
    while len(candidates) > 1:
        low, high = _enclosure(terms, bits)
        candidates = [root for root in candidates if root.enclosure(bits)[0] <= high and low <= root.enclosure(bits)[1]]
        bits *= 2
    return candidates[0]
