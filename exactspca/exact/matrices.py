"""Rational matrices, and the conversion of other libraries' tables into them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from exactspca.errors import InputError
from exactspca.exact.integers import Integers
from exactspca.exact.rationals import to_fraction

MAX_DENOMINATOR_BITS = 200_000
MAX_TOTAL_BITS = 2**34


@dataclass(frozen=True, eq=False)
class RationalMatrix:
    """A two-dimensional array of Python integers over one positive denominator."""

    numerators: Integers
    denominator: int = 1

    def reduced(self) -> RationalMatrix:
        divisor = self.denominator
        for row in self.numerators:
            divisor = math.gcd(divisor, *row)
            if divisor == 1:
                return self
        return RationalMatrix(self.numerators // divisor, self.denominator // divisor)

    def entry(self, row: int, column: int) -> Fraction:
        return Fraction(self.numerators[row, column], self.denominator)

    def transposed(self) -> RationalMatrix:
        return RationalMatrix(self.numerators.T, self.denominator)


def require_storable(entries: int, bits: int) -> None:
    """Refuse a table whose entries, over their common denominator, would fill the memory."""
    if entries * bits > MAX_TOTAL_BITS:
        raise InputError(
            f"over one denominator these {entries} numbers need {bits} bits each, more than "
            f"{MAX_TOTAL_BITS >> 33} GiB in all; rescale or round the most extreme entries"
        )


def from_fractions(rows: Sequence[Sequence[Fraction]]) -> RationalMatrix:
    common = 1
    for denominator in {entry.denominator for row in rows for entry in row}:
        common = math.lcm(common, denominator)
        if common.bit_length() > MAX_DENOMINATOR_BITS:
            raise InputError(
                f"the common denominator of the entries has more than {MAX_DENOMINATOR_BITS} bits; "
                "round them to decimals"
            )
    require_storable(sum(map(len, rows)), common.bit_length())
    numerators = [[entry.numerator * (common // entry.denominator) for entry in row] for row in rows]
    return RationalMatrix(np.array(numerators, dtype=object), common)


def to_rational_matrix(table: Any) -> RationalMatrix:
    """The exact entries of an array, DataFrame, nested list, or scipy, sympy or flint matrix."""
    if isinstance(table, RationalMatrix):
        return table
    array = _to_array(table)
    if array.ndim != 2 or not array.size:
        raise InputError(
            f"expected a non-empty table with rows of equal length, not one of shape {array.shape}; "
            "give a two-dimensional array or a list of rows"
        )
    if array.dtype.kind in "biu":
        return RationalMatrix((array.astype(np.int64) if array.dtype.kind == "b" else array).astype(object))
    if array.dtype.kind == "f" and array.itemsize <= 8 and np.isfinite(array).all():
        return _from_doubles(array.astype(float))
    rows: list[list[Fraction]] = [[] for _ in array]
    for (row, column), entry in np.ndenumerate(array):
        try:
            rows[row].append(to_fraction(entry))
        except InputError as error:
            raise InputError(f"entry [{row}, {column}]: {error}") from None
    return from_fractions(rows)


def _to_array(table: Any) -> Any:
    if isinstance(table, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(table), np.nan, table.data.astype(object))
    if isinstance(table, np.ndarray):
        return np.asarray(table)
    if hasattr(table, "toarray"):
        return table.toarray()
    if hasattr(table, "columns") and hasattr(table, "to_numpy"):
        # Columns of mixed types would meet in float64, which rounds large integers.
        if len(set(map(str, table.dtypes))) == 1:
            return table.to_numpy()
        return np.array([np.asarray(table[name], dtype=object) for name in table.columns], dtype=object).T
    try:
        return np.array(table.tolist() if hasattr(table, "tolist") else table, dtype=object)
    except ValueError:
        return np.array([])


def _from_doubles(array: Any) -> RationalMatrix:
    fractions, exponents = np.frexp(array)
    mantissas = np.ldexp(fractions, 53).astype(np.int64)
    trailing_zeros = np.maximum(np.frexp((mantissas & -mantissas).astype(float))[1] - 1, 0)
    exponents = np.where(mantissas == 0, 0, exponents - 53 + trailing_zeros)
    lowest = min(int(exponents.min()), 0)
    require_storable(array.size, int(exponents.max()) - lowest)
    numerators = (mantissas >> trailing_zeros).astype(object) << (exponents - lowest).astype(object)
    return RationalMatrix(numerators, 1 << -lowest)
