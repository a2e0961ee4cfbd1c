"""Exact arithmetic on arrays. An array is int64 only where a bound rules out overflow; else it holds Python ints."""

import math
from typing import Any

import numpy as np

from proofs_check.errors import expect

Array = Any  # a numpy array; its stubs cannot follow arithmetic on Python integers

isqrt = np.frompyfunc(math.isqrt, 1, 1)


def bit_length(array: Array) -> int:
    """The least b with every |entry| < 2^b."""
    return max(int(array.max(initial=0)), -int(array.min(initial=0))).bit_length()


def holding(array: Array, bits: int) -> Array:
    """The same integers, in a type that holds every number up to 2^bits in size."""
    return array.astype(np.int64 if bits <= 62 else object, copy=False)


def shifted(array: Array, bits: int) -> Array:
    """⌊array·2^bits⌋ as Python integers."""
    expect(array.size * bits <= 2**35, "the precision asked for needs more than 4 GiB")
    exact = array.astype(object, copy=False)
    return exact << bits if bits >= 0 else exact >> -bits


def total(array: Array) -> int:
    if array.dtype != object:
        array = holding(array, bit_length(array) + array.size.bit_length())
    return int(array.sum())


def top_sums(array: Array, count: int) -> Array:
    """Along the last axis, the sum of the `count` largest entries; the caller rules out overflow."""
    return np.sort(array, axis=-1)[..., max(array.shape[-1] - count, 0) :].sum(axis=-1)


def product(left: Array, right: Array) -> Array:
    """left @ right, exactly. The result is int64 only if every entry is below 2^61 in size."""
    left_bits, right_bits = max(bit_length(left), 1), max(bit_length(right), 1)
    room = 61 - left.shape[-1].bit_length()
    if left_bits + right_bits <= room:
        return left.astype(np.int64, copy=False) @ right.astype(np.int64, copy=False)
    width = room // 2
    if left.ndim != 2 or min(*left.shape, right.shape[1]) < 16 or left_bits + right_bits > 12 * width:
        return left.astype(object) @ right.astype(object)
    # Large products are far quicker digit by digit in int64.
    columns = [np.asfortranarray(digit) for digit in _digits(right, right_bits, width)]
    result = np.zeros((len(left), right.shape[1]), dtype=object)
    for i, row_digit in enumerate(_digits(left, left_bits, width)):
        for j, column_digit in enumerate(columns):
            result += (row_digit @ column_digit).astype(object) << (i + j) * width
    return result


def _digits(array: Array, bits: int, width: int) -> list[Array]:
    """Signed digits in base 2^width, lowest first."""
    sizes, signs = abs(array), np.sign(array).astype(np.int64)
    return [((sizes >> low) & ((1 << width) - 1)).astype(np.int64) * signs for low in range(0, bits, width)]
