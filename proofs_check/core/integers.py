"""Exact arithmetic on arrays. An array is int64 only where a bound rules out overflow; else it holds Python ints.

Proved in lemma 19 of docs/proofs.md.
"""

import itertools
import math
from typing import Any

import numpy as np

from proofs_check.core.errors import expect

Array = Any  # a numpy array; its stubs cannot follow arithmetic on Python integers

_BLOCK_ENTRIES = 2**16
_MOST_DIGITS = 64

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


def scaled(array: Array, bits: int) -> Array:
    """⌊array·2^bits⌋. An int64 array stays one unless that would make an entry grow beyond 2^62."""
    if array.dtype == object or bits > 0 and bit_length(array) + bits > 62:
        return shifted(array, bits) if bits else array
    return array << bits if bits > 0 else array >> min(-bits, 63)


def total(array: Array) -> int:
    if array.dtype != object:
        array = holding(array, bit_length(array) + array.size.bit_length())
    return int(array.sum())


def spans(count: int, width: int, least: int = 1) -> list[slice]:
    """Slices that cover `count` rows of this width in small blocks, of at least `least` rows but for the last."""
    step = max(_BLOCK_ENTRIES // max(width, 1), least)
    return [slice(low, low + step) for low in range(0, max(count, 1), step)]


def top_sums(array: Array, count: int) -> Array:
    """Along the last axis, the sum of the `count` largest entries; the caller rules out overflow."""
    first = max(array.shape[-1] - count, 0)
    return (np.partition(array, first) if 0 < count < array.shape[-1] else array)[..., first:].sum(axis=-1)


def product(left: Array, right: Array, drop: int = 0) -> Array:
    """⌊left @ right/2^drop⌋, exactly. For drop ≥ 0, the result is int64 only if every entry is below 2^61 in size.

    BLAS multiplies only integers so small that every partial sum is below 2^53, and so is exact in any order.
    """
    left_bits, right_bits = max(bit_length(left), 1), max(bit_length(right), 1)
    room = 53 - left.shape[-1].bit_length()
    width = room // 2
    large = left.ndim == 2 and min(len(left), right.shape[1]) >= 16 and (len(right) >= 16 or drop > 0)
    if left_bits + right_bits <= room:
        result = (_doubles(left) @ _doubles(right)).astype(np.int64)
    elif left_bits + right_bits <= room + 8 and not large:
        result = left.astype(np.int64, copy=False) @ right.astype(np.int64, copy=False)
    elif left_bits + right_bits > _MOST_DIGITS * width or not large or drop < 0:
        result = left.astype(object, copy=False) @ right.astype(object, copy=False)
    else:
        rows, columns = _digits(left, left_bits, width), _digits(right, right_bits, width)
        parts = spans(len(left), right.shape[1], least=128)
        return np.concatenate([_by_place([digit[part] for digit in rows], columns, width, drop) for part in parts])
    return scaled(result, -drop)


def _doubles(array: Array) -> Array:
    return array.astype(np.int64, copy=False).astype(np.float64)


def _digits(array: Array, bits: int, width: int) -> list[Array]:
    """Digits in base 2^width, lowest first, as doubles. The last has the sign, and is at most 2^width in size."""
    digits = []
    for low in range(0, bits, width):
        # Two digits at a time are cut from Python integers, which are slow.
        if low % (2 * width) == 0:
            word = array >> low if low + 2 * width >= bits else array >> low & (1 << 2 * width) - 1
            word = word.astype(np.int64, copy=False)
        digits.append(_doubles(word if low + width >= bits else word & (1 << width) - 1))
        word = word >> width
    return digits


def _by_place(rows: list[Array], columns: list[Array], width: int, drop: int) -> Array:
    """The product from digits. A place adds at most 33 terms below 2^53, so with its carry it is below 2^59."""
    places: list[Array] = [0] * (len(rows) + len(columns) - 1)
    for (i, row), (j, column) in itertools.product(enumerate(rows), enumerate(columns)):
        places[i + j] += (row @ column).astype(np.int64)
    while drop >= width and len(places) > 1:
        places[:2], drop = [places[1] + (places[0] >> width)], drop - width
    places[0] >>= min(drop, 63)
    result = places.pop()
    while places:
        step = width if len(places) > 1 else width - drop
        if result.dtype != object:
            result = holding(result, bit_length(result) + step + 2)
        result = (result << step) + places.pop()
    return result
