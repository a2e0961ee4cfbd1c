"""Kernels on integer arrays, which hold either int64 or Python integers (dtype object)."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from flint import fmpz_mat
from numpy.typing import NDArray

from exactspca.stopping import row_blocks

Integers = Any  # a numpy array; its stubs cannot follow arithmetic on Python integers
Floats = NDArray[np.floating]
Indices = NDArray[np.intp]

# numpy sorts rows up to this length several times faster per entry than longer ones.
_SHORT_ROW = 128

isqrt = np.frompyfunc(math.isqrt, 1, 1)
_to_int = np.frompyfunc(int, 1, 1)


def bit_length(array: Integers) -> int:
    """The least b with every |entry| < 2^b."""
    return max(int(array.max()), -int(array.min())).bit_length() if array.size else 0


def shifted(array: Any, bits: int) -> Any:
    """⌊array·2^bits⌋ for Python integers and `bits` of either sign."""
    return array << bits if bits >= 0 else array >> -bits


def blockwise(function: Callable[[slice], Any], rows: int, columns: int, least: int = 1) -> Any:
    """The results for blocks of rows, joined. What is large exists for one block only, and the loop can be stopped."""
    parts = [function(part) for part in row_blocks(rows, columns, least)] or [function(slice(0, 0))]
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def to_flint(matrix: Integers) -> fmpz_mat:
    return fmpz_mat(matrix.shape[0], matrix.shape[1], matrix.ravel().tolist())


def from_flint(matrix: fmpz_mat) -> Integers:
    return np.array(list(map(int, matrix.entries())), dtype=object).reshape(matrix.nrows(), matrix.ncols())


def matmul(left: Integers, right: Integers) -> Integers:
    """The exact product of two matrices, as Python integers."""
    rows, inner = left.shape
    columns = right.shape[1]
    # Below this many multiplications per entry, converting costs more than it saves.
    if rows * inner * columns > 3 * (rows * inner + inner * columns + rows * columns):
        if max(bit_length(left), 1) + max(bit_length(right), 1) + inner.bit_length() < 63:
            return (left.astype(np.int64, order="C") @ right.astype(np.int64, order="F")).astype(object)
        others = to_flint(right)
        return blockwise(lambda part: from_flint(to_flint(left[part]) * others), rows, columns * (inner // 64 + 1), 32)
    return left.astype(object) @ right.astype(object)


def compact_matmul(left: Integers, right: Integers) -> Integers:
    """The exact product; int64 operands give int64 where every entry stays below 2^61."""
    if left.dtype == right.dtype == np.int64 and bit_length(left) + bit_length(right) + len(right).bit_length() <= 61:
        return left @ right
    return matmul(left, right)


def exact_sum(array: Integers) -> int:
    if array.dtype == object:
        return int(array.sum())
    return (int((array >> 31).sum()) << 31) + int((array & (2**31 - 1)).sum())


def to_floats(array: Integers, bits: int | None = None) -> Floats:
    """About array / 2^bits, whatever the size of the integers; by default every |entry| comes out below 1."""
    size = bit_length(array)
    excess = max(size - 900, 0)
    return np.ldexp((array >> excess if excess else array).astype(float), excess - (size if bits is None else bits))


def from_floats(array: Floats, bits: int) -> Integers:
    """About array·2^bits as Python integers, for entries of moderate size."""
    kept = min(bits, 500)
    return _to_int(np.rint(np.ldexp(array, kept))) << (bits - kept)


def connected_parts(matrix: Integers) -> list[Indices]:
    """The index sets of the diagonal blocks that the matrix falls into."""
    linked, parts, unseen = matrix != 0, [], np.ones(len(matrix), dtype=bool)
    while unseen.any():
        part = [int(unseen.argmax())]
        unseen[part[0]] = False
        for member in part:
            part += (found := np.flatnonzero(linked[member] & unseen)).tolist()
            unseen[found] = False
        parts.append(np.sort(part))
    return parts


def largest(terms: np.ndarray, count: int) -> np.ndarray:
    """In each row the `count` largest terms, or all if there are fewer, descending. The terms are reordered."""
    if 0 < count < terms.shape[1]:
        terms.partition(-count, axis=1)
    return np.sort(terms[:, max(terms.shape[1] - count, 0) :], axis=1)[:, ::-1]


def top_sums(terms: np.ndarray, count: int) -> np.ndarray:
    """In each row the sum of the `count` largest terms; the terms are reordered."""
    while len(terms) > 16 and terms.shape[1] > _SHORT_ROW >= 3 * count:
        pieces = [terms[:, start : start + _SHORT_ROW] for start in range(0, terms.shape[1], _SHORT_ROW)]
        for piece in pieces:
            piece.sort(axis=1)
        terms = np.hstack([piece[:, -count:] for piece in pieces])
    terms.sort(axis=1)
    return terms[:, -count:].sum(axis=1)
