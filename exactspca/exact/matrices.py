"""Rational matrices, and the conversion of other libraries' tables into them."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactspca.errors import InputError
from exactspca.exact.integers import Integers
from exactspca.exact.rationals import to_fraction
from exactspca.exact.stored import Stored

MAX_DENOMINATOR_BITS = 200_000
MAX_TOTAL_BITS = 2**33
MAX_ENTRIES = 50_000_000


class EntryError(InputError):
    """One entry is not a finite number. A caller that knows where the table came from restates the position."""

    def __init__(self, row: int, column: int, reason: str) -> None:
        super().__init__(row, column, reason)
        self.row, self.column, self.reason = row, column, reason

    def __str__(self) -> str:
        return f"entry [{self.row}, {self.column}]: {self.reason}"


class RationalMatrix:
    """A two-dimensional array of integers over one positive denominator."""

    def __init__(self, numerators: Integers | Stored, denominator: int = 1) -> None:
        self.stored, self.denominator = Stored.of(numerators), denominator

    @cached_property
    def numerators(self) -> Integers:
        """All of them as Python integers, which suits only a small table."""
        return self.stored[:]

    @property
    def shape(self) -> tuple[int, ...]:
        return self.stored.shape

    def reduced(self) -> RationalMatrix:
        divisor = self.stored.divisor(self.denominator)
        return self if divisor == 1 else RationalMatrix(self.numerators // divisor, self.denominator // divisor)

    def entry(self, row: int, column: int) -> Fraction:
        return Fraction(self.stored[[row], [column]][0], self.denominator)


def require_size(entries: int) -> None:
    if entries > MAX_ENTRIES:
        raise InputError(f"the table has more than {MAX_ENTRIES:,} cells; give fewer features or samples, or a factor")


def require_storable(entries: int, bits: int) -> None:
    """Refuse a table whose entries, over their common denominator, would fill the memory."""
    if entries * bits > MAX_TOTAL_BITS:
        raise InputError(
            f"over one denominator these {entries} numbers need {bits} bits each, more than "
            f"{MAX_TOTAL_BITS >> 33} GiB in all; rescale or round the most extreme entries"
        )


def common_denominator(denominators: Iterable[int]) -> int:
    common = 1
    for denominator in set(denominators):
        common = math.lcm(common, denominator)
        if common.bit_length() > MAX_DENOMINATOR_BITS:
            raise InputError(
                f"the common denominator of the entries has more than {MAX_DENOMINATOR_BITS} bits; "
                "round them to decimals"
            )
    return common


def from_fractions(rows: Sequence[Sequence[Fraction]]) -> RationalMatrix:
    common = common_denominator(entry.denominator for row in rows for entry in row)
    require_storable(sum(map(len, rows)), common.bit_length())
    numerators = [[entry.numerator * (common // entry.denominator) for entry in row] for row in rows]
    return RationalMatrix(np.array(numerators, dtype=object), common)


def to_rational_matrix(table: Any) -> RationalMatrix:
    """The exact entries of an array, DataFrame, nested list, or scipy, sympy or flint matrix."""
    if isinstance(table, RationalMatrix):
        return table
    array = to_array(table)
    types = set(map(type, array.flat)) if array.dtype == object else None
    if array.dtype.kind in "biu" or types == {int}:
        return RationalMatrix(array)
    if types == {float} or (array.dtype.kind == "f" and array.itemsize <= 8):
        floats = array.astype(float) if types else array
        if np.isfinite(floats).all():
            stored = Stored.of(floats)
            require_storable(array.size, stored.bits)
            return RationalMatrix(stored, 1 << stored.exponent)
    rows: list[list[Fraction]] = [[] for _ in array]
    for (row, column), entry in np.ndenumerate(array):
        try:
            rows[row].append(to_fraction(entry))
        except InputError as error:
            raise EntryError(row, column, str(error)) from None
    return from_fractions(rows)


def to_array(table: Any) -> NDArray[Any]:
    """A non-empty two-dimensional array with the table's entries, none of them rounded."""
    if isinstance(table, str | os.PathLike):
        raise InputError("expected a table, not text or a path; to read a file, use Instance.read")
    require_size(math.prod(getattr(table, "shape", ())))
    array = _unchecked_array(table)
    if array.ndim != 2 or not array.size:
        raise InputError(
            f"expected a non-empty table with rows of equal length, not one of shape {array.shape}; "
            "give a two-dimensional array or a list of rows"
        )
    return array


def _unchecked_array(table: Any) -> Any:
    if isinstance(table, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(table), np.nan, table.data.astype(object))
    if isinstance(table, np.ndarray):
        return np.asarray(table)
    if hasattr(table, "columns") and hasattr(table, "to_numpy"):
        # Columns of mixed types would meet in float64, which rounds large integers.
        if len(set(map(str, table.dtypes))) == 1:
            return table.to_numpy()
        columns = [column for _, column in table.items()] if hasattr(table, "iloc") else table.iter_columns()
        return np.array([column.to_list() for column in columns], dtype=object).T
    if hasattr(table, "toarray"):
        return table.toarray()
    try:
        return np.array(table.tolist() if hasattr(table, "tolist") else table, dtype=object)
    except ValueError:
        return np.array([])
