"""Exact comparison of sums of eigenvalues, by bisection on characteristic polynomials (highest coefficient first)."""

import math
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

from tests.reference.checker.matrices import characteristic

SUSPECTED_TIE = Fraction(1, 2**32)


def roots_above_and_at(polynomial, point):
    """Descartes' rule of signs on the shifted polynomial, which is exact because all roots are real."""
    shifted = [a * point.denominator**k for k, a in enumerate(polynomial)]
    for end in range(len(shifted), 1, -1):
        for k in range(1, end):
            shifted[k] += point.numerator * shifted[k - 1]
    signs = [a > 0 for a in shifted if a]
    return sum(a != b for a, b in pairwise(signs)), next(k for k, a in enumerate(reversed(shifted)) if a)


def common_divisor(p, q):
    while q:
        while len(p) >= len(q):
            ratio = Fraction(p[0], q[0])
            p = [a - ratio * q[k] if k < len(q) else a for k, a in enumerate(p)][1:]
        p, q = q, next((p[k:] for k, a in enumerate(p) if a), [])
    return [int(Fraction(a, p[0])) for a in p]  # a monic divisor of a monic integer polynomial is integral


class Root:
    """The root with `place` others before it, in descending order. It is low = high, or strictly between the two."""

    def __init__(self, polynomial, place):
        self.polynomial, self.place = polynomial, place
        # Fujiwara's bound, as a power of two so that bisection meets every integer root.
        self.limit = 4 << max(a.bit_length() // k for k, a in enumerate(polynomial) if k)
        self.low, self.high = Fraction(-self.limit), Fraction(self.limit)

    def width(self):
        return self.high - self.low

    def halve(self):
        middle = (self.low + self.high) / 2
        above, at = roots_above_and_at(self.polynomial, middle)
        if self.place < above + at:
            self.low = middle
        if self.place >= above:
            self.high = middle

    def is_irrational(self):
        while self.width() > 1:
            self.halve()
        return self.width() > 0

    def isolate(self):
        """Narrow until no root of another value is left in the closed interval."""
        repeated = common_divisor(self.polynomial, derivative(self.polynomial))
        while roots_between(self.polynomial, self.low, self.high) - roots_between(repeated, self.low, self.high) > 1:
            self.halve()


def derivative(polynomial):
    return [a * (len(polynomial) - 1 - k) for k, a in enumerate(polynomial[:-1])]


def roots_between(polynomial, low, high):
    return sum(roots_above_and_at(polynomial, low)) - roots_above_and_at(polynomial, high)[0]


def are_equal(a, b):
    """Two isolated roots are equal exactly if a common root of their polynomials lies in both intervals."""
    a.isolate()
    b.isolate()
    low, high = max(a.low, b.low), min(a.high, b.high)
    return low <= high and roots_between(common_divisor(a.polynomial, b.polynomial), low, high) > 0


@lru_cache(maxsize=4096)
def spectrum(polynomial):
    return [Root(polynomial, place) for place in range(len(polynomial) - 1)]


def conjugates(roots):
    """At most how many conjugates the sum has: each picks as many irrational roots of each polynomial."""
    total, repeats = 1, len({(root.polynomial, root.place) for root in roots}) < len(roots)
    for polynomial, chosen in Counter(root.polynomial for root in roots if root.is_irrational()).items():
        available = sum(root.is_irrational() for root in spectrum(polynomial))
        total *= available**chosen if repeats else math.comb(available, chosen)
    return total


@dataclass
class Sum:
    """A rational plus some eigenvalues of integer matrices."""

    constant: Fraction = Fraction(0)
    roots: tuple = ()

    def at_most(self, other):
        ours, theirs, constant = list(self.roots), list(other.roots), Fraction(self.constant - other.constant)
        if (answer := is_not_positive(constant, ours, theirs, SUSPECTED_TIE)) is not None:
            return answer
        for a in self.roots:
            if (b := next((b for b in theirs if are_equal(a, b)), None)) is not None:
                ours.remove(a)
                theirs.remove(b)
        # Times q, the difference is an algebraic integer: the product of its conjugates is 0 or at least 1 in size.
        q = constant.denominator
        size = abs(constant.numerator) + q * sum(root.limit for root in ours + theirs) + 1
        least = Fraction(1, q * size ** (conjugates(ours) * conjugates(theirs) - 1))
        return is_not_positive(constant, ours, theirs, least) is not False


def is_not_positive(constant, added, subtracted, resolution):
    """Whether constant + Σ added − Σ subtracted ≤ 0; None if it is found to be smaller in size than `resolution`."""
    while True:
        low = constant + sum(root.low for root in added) - sum(root.high for root in subtracted)
        high = constant + sum(root.high for root in added) - sum(root.low for root in subtracted)
        if high <= 0 or low > 0:
            return high <= 0
        if high - low < resolution:
            return None
        max(added + subtracted, key=Root.width).halve()


def worth(matrices, c):
    """Σ Λ_c(M)"""
    return Sum(roots=tuple(root for M in matrices for root in spectrum(tuple(characteristic(M)[0]))[:c]))
