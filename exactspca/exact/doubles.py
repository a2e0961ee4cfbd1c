"""Tables of doubles as exact matrices, without a Python integer per entry until one is needed."""

from __future__ import annotations

import itertools
from functools import cached_property

import numpy as np

from exactspca.exact.integers import Floats, Integers

# Beyond this many digits per entry the general product is as quick.
_MAX_DIGITS = 8


class Doubles:
    """Finite doubles, each an integer multiple of 2^−scale that has at most `bits` bits."""

    def __init__(self, array: Floats) -> None:
        self.array = array
        fractions, exponents = np.frexp(array)
        mantissas = np.ldexp(fractions, 53).astype(np.int64)
        lowest_bits = np.frexp((mantissas & -mantissas).astype(float))[1] + exponents - 54
        self.scale = -int(lowest_bits.min(initial=0, where=mantissas != 0))
        self.bits = int(exponents.max()) + self.scale

    @cached_property
    def integers(self) -> Integers:
        """The entries times 2^scale."""
        if self.bits < 63:
            return np.ldexp(self.array, self.scale).astype(np.int64).astype(object)
        fractions, exponents = np.frexp(self.array)
        shifts = exponents + (self.scale - 53)
        mantissas = np.ldexp(fractions, 53 + np.minimum(shifts, 0)).astype(np.int64)
        return mantissas.astype(object) << np.maximum(shifts, 0).astype(object)

    def moments(self) -> tuple[Integers, Integers] | None:
        """The column sums and the Gram matrix of `integers`, or None if this way does not suit the table.

        Entries are cut into digits so small that every sum of their products is an integer below 2^53, which doubles
        hold exactly in any order of summation. A checksum in integers guards against a faulty BLAS.
        """
        samples, size = self.array.shape
        width = (53 - samples.bit_length()) // 2
        count = max(-(-self.bits // width), 1)
        if count > _MAX_DIGITS:
            return None
        digits, rest = np.empty((count, size, samples)), np.ldexp(self.array.T, self.scale)
        for place in reversed(range(count)):
            np.trunc(rest * 2.0 ** (-place * width), out=digits[place])
            rest -= digits[place] * 2.0 ** (place * width)
        flat = digits.reshape(count * size, samples)
        exact, products = flat.astype(np.int64), (flat @ flat.T).astype(np.int64)
        probe = np.arange(1, len(flat) + 1) * 0x2545F491 | 1
        if (products @ probe != exact @ (probe @ exact)).any():
            return None
        blocks, totals = products.reshape(count, size, count, size), exact.sum(axis=1).reshape(count, size)
        by_place = np.zeros((2 * count - 1, size, size), dtype=np.int64)
        for first, second in itertools.product(range(count), repeat=2):
            by_place[first + second] += blocks[first, :, second]
        return _from_digits(totals, width), _from_digits(by_place, width)


def _from_digits(digits: Integers, width: int) -> Integers:
    return sum(digit.astype(object) << place * width for place, digit in enumerate(digits))
