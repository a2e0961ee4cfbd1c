"""Monic integer polynomials with real roots, as tuples of coefficients with the highest degree first.

Proved in lemma 2 of docs/proofs.md.
"""

import itertools
import math
from functools import lru_cache, reduce

import numpy as np

from proofs_check.core.integers import Array

Polynomial = tuple[int, ...]


def characteristic(matrix: Array) -> Polynomial:
    """det(x·Id − matrix), by Berkowitz's division-free recurrence over the leading submatrices."""
    coefficients = np.array([1], dtype=object)
    for j in range(len(matrix)):
        terms, column = [1, -matrix[j, j]], matrix[:j, j]
        for _ in range(j):
            terms.append(-(matrix[j, :j] @ column))
            column = matrix[:j, :j] @ column
        coefficients = np.convolve(np.array(terms, dtype=object), coefficients)[: j + 2]
    return tuple(coefficients)


def quotient(dividend: Polynomial, divisor: Polynomial) -> Polynomial | None:
    """The exact quotient, or None if a remainder is left."""
    work, length = list(dividend), len(dividend) - len(divisor) + 1
    for i in range(length):
        for j, coefficient in enumerate(divisor[1:], i + 1):
            work[j] -= work[i] * coefficient
    return tuple(work[:length]) if length > 0 and not any(work[length:]) else None


def _common_divisor(first: Polynomial, second: Polynomial) -> Polynomial:
    """The greatest common divisor, read off the digits of gcd(first(2^k), second(2^k)) and confirmed by division."""
    width = max(map(abs, first + second)).bit_length() + len(first) + 8
    while True:
        number = math.gcd(*(reduce(lambda sum_, c: (sum_ << width) + c, p) for p in (first, second)))
        digits: list[int] = []
        while number:
            digits.insert(0, (number + (1 << width - 1)) % (1 << width) - (1 << width - 1))
            number = (number - digits[0]) >> width
        divisor = tuple(digit // digits[0] for digit in digits)
        if quotient(first, divisor) and quotient(second, divisor):
            return divisor
        width = 2 * width + 1


def coprime_factors(polynomials: list[Polynomial]) -> list[Polynomial]:
    """Squarefree, pairwise coprime polynomials of which each given one is a product."""
    done: list[Polynomial] = []
    waiting = list(dict.fromkeys(polynomials))
    while waiting:
        polynomial = waiting.pop()
        if len(polynomial) == 1 or polynomial in done:
            continue
        derivative = tuple(c * (len(polynomial) - 1 - i) for i, c in enumerate(polynomial[:-1]))
        for other in [derivative, *done]:
            if len(common := _common_divisor(polynomial, other)) > 1:
                parts = [common, quotient(polynomial, common)]
                if other is not derivative:
                    done.remove(other)
                    parts.append(quotient(other, common))
                waiting += filter(None, parts)
                break
        else:
            done.append(polynomial)
    return done


def root_bits(polynomial: Polynomial) -> int:
    """Every root is below 2^root_bits in size (Fujiwara's bound)."""
    return 2 + max(c.bit_length() // i for i, c in enumerate(polynomial[1:], 1))


@lru_cache(maxsize=1024)
def root_ceiling(polynomial: Polynomial, rank: int, bits: int) -> int:
    """⌈root·2^bits⌉ for the root of this rank, 0 being the largest.

    All roots are real, so by Descartes' rule the sign changes of p(x + a) count the roots above a exactly. The probes a
    take turns: the middle, which is sure to halve the interval, and Newton's guess, which soon does far better.
    """
    high = 1 << root_bits(polynomial) + bits
    low, guess, use_guess = -high, high, False
    while high - low > 1:
        probe = min(max(guess, low + 1), high - 1) if use_guess else (low + high) // 2
        work = [c << bits * i for i, c in enumerate(polynomial)]
        for end in range(len(work), 1, -1):
            for i in range(1, end):
                work[i] += probe * work[i - 1]
        roots_above = sum(a != b for a, b in itertools.pairwise(c > 0 for c in work if c))
        low, high = (probe, high) if roots_above > rank else (low, probe)
        if use_guess and work[-2]:
            guess = probe - work[-1] // work[-2]
        use_guess = not use_guess
    return high
