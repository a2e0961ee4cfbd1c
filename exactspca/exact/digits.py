"""Exact sums and products over large stored matrices, at the speed of BLAS.

Entries are cut into digits so small that every sum of their products is an integer below 2^53, which doubles hold
exactly in any order of summation. Only the results become Python integers.
"""

from __future__ import annotations

import itertools

import numpy as np

from exactspca.exact.integers import Floats, Integers, matmul
from exactspca.exact.stored import Stored
from exactspca.stopping import checkpoint, row_blocks

_DIGIT_BITS = 20
_TERMS = 2**12  # so many products of digits add up to less than 2^52
# With at most so many digits and terms, the sums for one place fit int64.
_MAX_DIGITS = 16
_MAX_TERMS = 2**18
# Below this many entries, Python integers are quicker.
_FEW_ENTRIES = 400
_PROBE = 0x2545F491


def row_products(left: Stored, right: Stored) -> Integers:
    """left·rightᵀ, as Python integers."""
    size, terms = left.shape
    if terms > _MAX_TERMS:
        parts = (np.s_[:, start : start + _MAX_TERMS] for start in range(0, terms, _MAX_TERMS))
        return sum(row_products(one := left.part(key), one if right is left else right.part(key)) for key in parts)
    if not _suits(left) or _count(right) > _MAX_DIGITS:
        return matmul(left[:], right[:].T)
    places = np.zeros((_count(left) + _count(right) - 1, size, right.shape[0]), dtype=np.int64)
    for start in range(0, terms, _TERMS):
        others = _digits(right, np.s_[:, start : start + _TERMS])
        checksums = _mixed(others).T @ (probe := np.arange(1, right.shape[0] + 1) * _PROBE | 1)
        for rows in row_blocks(size, min(terms, _TERMS), least=256):
            mine = others[:, rows] if right is left else _digits(left, np.s_[rows, start : start + _TERMS])
            found = np.zeros_like(places[:, rows])
            for first, second in itertools.product(range(len(mine)), range(len(others))):
                found[first + second] += (mine[first] @ others[second].T).astype(np.int64)
            # A checksum in integers, which may wrap around, guards against a faulty BLAS.
            if (_mixed(found) @ probe != _mixed(mine) @ checksums).any():
                return matmul(left[:], right[:].T)
            places[:, rows] += found
        checkpoint()
    return _joined(places)


def row_moments(matrix: Stored) -> tuple[Integers, Integers]:
    """The sum of each row, and the sum of its squares."""
    size, terms = matrix.shape
    if not _suits(matrix):
        blocks = (matrix[rows] for rows in row_blocks(size, terms))
        sums, squares = zip(*((block.sum(axis=1), (block * block).sum(axis=1)) for block in blocks))
        return np.concatenate(sums), np.concatenate(squares)
    if terms > _MAX_TERMS:
        parts = [row_moments(matrix.part(np.s_[:, at : at + _MAX_TERMS])) for at in range(0, terms, _MAX_TERMS)]
        return sum(part[0] for part in parts), sum(part[1] for part in parts)
    count = _count(matrix)
    totals, places = np.zeros((count, size), dtype=np.int64), np.zeros((2 * count - 1, size), dtype=np.int64)
    for rows, start in itertools.product(row_blocks(size, min(terms, _TERMS)), range(0, terms, _TERMS)):
        digits = _digits(matrix, np.s_[rows, start : start + _TERMS])
        totals[:, rows] += digits.sum(axis=2).astype(np.int64)
        for first, second in itertools.combinations_with_replacement(range(count), 2):
            products = np.einsum("ij,ij->i", digits[first], digits[second]).astype(np.int64)
            places[first + second, rows] += products if first == second else 2 * products
    return _joined(totals), _joined(places)


def _count(matrix: Stored) -> int:
    return max(-(-matrix.bits // _DIGIT_BITS), 1)


def _suits(matrix: Stored) -> bool:
    return matrix.array.size > _FEW_ENTRIES and _count(matrix) <= _MAX_DIGITS


def _digits(matrix: Stored, key: object) -> Floats:
    """Signed digits, the lowest first."""
    part, count = matrix.array[key], _count(matrix)
    digits = np.empty((count, *part.shape))
    if matrix.is_float:
        rest = np.ldexp(part, matrix.exponent, dtype=float)
        for place in reversed(range(1, count)):
            np.trunc(rest * 2.0 ** (-place * _DIGIT_BITS), out=digits[place])
            rest -= digits[place] * 2.0 ** (place * _DIGIT_BITS)
        digits[0] = rest
        return digits
    rest = part if part.dtype == object else part.astype(np.int64)
    for place in range(count - 1):
        digits[place], rest = rest & (2**_DIGIT_BITS - 1), rest >> _DIGIT_BITS
    digits[-1] = rest
    return digits


def _mixed(digits: np.ndarray) -> Integers:
    """The digits read in an odd base, modulo 2^64. This turns products by place into plain products."""
    result = digits[-1].astype(np.int64)
    for digit in digits[-2::-1]:
        result *= _PROBE
        result += digit.astype(np.int64)
    return result


def _joined(places: Integers) -> Integers:
    """After carrying, three digits fit one machine word, so few operations on Python integers are left."""
    words: list[Integers] = []
    carry = np.zeros_like(places[0])
    for number, place in enumerate(places):
        carry += place
        digit, carry = carry & (2**_DIGIT_BITS - 1), carry >> _DIGIT_BITS
        if number % 3:
            words[-1] |= digit << number % 3 * _DIGIT_BITS
        else:
            words.append(digit)
    result = (carry.astype(object) << ((len(places) - 1) % 3 + 1) * _DIGIT_BITS) + words.pop().astype(object)
    for word in reversed(words):
        result = (result << 3 * _DIGIT_BITS) + word.astype(object)
    return result
