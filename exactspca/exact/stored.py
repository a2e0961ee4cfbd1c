"""Integer matrices kept in the arrays they came in. Python integers are made only for the entries asked for."""

from __future__ import annotations

import base64
import math
from functools import cached_property
from typing import Any

import numpy as np

from exactspca.exact.integers import Floats, Integers, bit_length, shifted, to_floats
from exactspca.stopping import row_blocks

_INTEGER_TYPES = ((7, np.int8), (15, np.int16), (31, np.int32), (63, np.int64))


class Stored:
    """The integers array·2^exponent. The array holds floats, machine integers or, failing those, Python integers.

    >>> half = Stored.of(np.array([[0.5, -3.0]]))
    >>> half.exponent, half[0].tolist()
    (1, [1, -6])
    """

    def __init__(self, array: Any, exponent: int = 0) -> None:
        self.array, self.exponent = array, exponent

    @classmethod
    def of(cls, array: Any) -> Stored:
        """A copy in the narrowest type. Finite floats are scaled by the least power of two that makes them whole."""
        if isinstance(array, Stored):
            return array
        stored = cls(array, _fraction_bits(array) if array.dtype.kind == "f" else 0)
        if stored.exponent or stored.bits > 63:
            dtype = object if array.dtype.kind != "f" else np.promote_types(array.dtype, np.float32).newbyteorder("=")
        else:
            dtype = next(dtype for bits, dtype in _INTEGER_TYPES if stored.bits <= bits)
        stored.array = array.astype(dtype)
        stored.array.flags.writeable = False
        return stored

    @property
    def shape(self) -> tuple[int, ...]:
        return self.array.shape

    @property
    def is_float(self) -> bool:
        return self.array.dtype.kind == "f"

    @cached_property
    def bits(self) -> int:
        """The least b with every |integer| < 2^b."""
        if not self.is_float:
            return bit_length(self.array)
        largest = max(float(self.array.max()), -float(self.array.min()))
        return math.frexp(largest)[1] + self.exponent if largest else 0

    def part(self, key: Any) -> Stored:
        return Stored(self.array[key], self.exponent)

    def transposed(self) -> Stored:
        return Stored(np.ascontiguousarray(self.array.T), self.exponent)

    def __getitem__(self, key: Any) -> Integers:
        """Some of the entries, as an array of Python integers."""
        return self._integers(self.array[key])

    def rounded(self, key: Any, shift: int) -> Floats:
        """Exactly ⌊entries/2^shift⌋, which must be below 2^53 in size."""
        part = self.array[key]
        if self.is_float:
            return _floor(part.astype(float, copy=False), self.exponent - shift)
        if part.dtype == object:
            return shifted(part, -shift).astype(float)
        return shifted(part.astype(np.int64), max(-shift, -63)).astype(float)

    def floats(self, bits: int) -> Floats:
        """About the entries over 2^bits."""
        if self.array.dtype == object:
            return to_floats(self.array, bits)
        return np.ldexp(self.array, self.exponent - bits, dtype=float)

    def nonzero_rows(self) -> np.ndarray:
        return np.array([any(row) for row in self.array]) if self.array.dtype == object else self.array.any(axis=1)

    def divisor(self, start: int = 0) -> int:
        """The greatest common divisor of `start` and all entries."""
        for row in np.flatnonzero(self.nonzero_rows()):
            if start == 1:
                break
            start = math.gcd(start, *self[row].tolist())
            # The exponent is the least that serves, so some entry is odd.
            start //= start & -start if self.exponent and start else 1
        return start

    def _integers(self, part: Any) -> Integers:
        if not self.is_float:
            return part.astype(object)
        fractions, exponents = np.frexp(part.astype(float, copy=False))
        places = exponents + self.exponent
        kept = np.minimum(places, 63)
        leading = np.ldexp(fractions, kept).astype(np.int64).astype(object)
        if (long := places > 63).any():
            leading[long] <<= (places - kept)[long].astype(object)
        return leading


class PlusTranspose(Stored):
    """The integers (array + arrayᵀ)·2^exponent for a square array of floats, whose sums floats could not hold."""

    @cached_property
    def bits(self) -> int:
        # Only an entry that is about a power of two, or above one, can have more bits than the others.
        sizes = abs(self.floats(top := Stored(self.array, self.exponent).bits))
        power = math.frexp(sizes.max())[1]
        if (sizes > 2.0 ** (power - 1)).any():
            return top + power
        return bit_length(self[np.nonzero(sizes == sizes.max())])

    def part(self, key: Any) -> Stored:
        return PlusTranspose(self.array[key], self.exponent)

    def __getitem__(self, key: Any) -> Integers:
        return self._integers(self.array[key]) + self._integers(self.array.T[key])

    def rounded(self, key: Any, shift: int) -> Floats:
        first, second = self.array[key].astype(float), self.array.T[key].astype(float)
        total = first + second
        result = _floor(total, self.exponent - shift)
        # A sum in floats can be on the wrong side of a whole number only by being rounded onto it.
        doubtful = (result == np.ldexp(total, self.exponent - shift)) & (first != second)
        result[doubtful] = shifted(self._integers(first[doubtful]) + self._integers(second[doubtful]), -shift)
        return result

    def floats(self, bits: int) -> Floats:
        half = super().floats(bits)
        return half + half.T

    def nonzero_rows(self) -> np.ndarray:
        return (self.array != -self.array.T).any(axis=1)

    def divisor(self, start: int = 0) -> int:
        """A common divisor, which need not be the greatest."""
        return Stored(self.array, self.exponent).divisor(start)


def packed(array: Any, exponent: int = 0) -> dict[str, Any]:
    """Floats or machine integers as the packed integers of a certificate."""
    data = array.astype(array.dtype.newbyteorder("<"), copy=False).tobytes()
    return {"type": array.dtype.name, "exponent": exponent, "data": base64.b64encode(data).decode()}


def _floor(array: Floats, exponent: int) -> Floats:
    """⌊array·2^exponent⌋, also where the product underflows."""
    result = np.floor(np.ldexp(array, exponent))
    return np.minimum(result, -1, out=result, where=array < 0) if exponent < 0 else result


def _fraction_bits(array: Floats) -> int:
    bits = 0
    for rows in row_blocks(*array.shape):
        block = array[rows].astype(float, copy=False)
        with np.errstate(over="ignore"):
            scaled = np.ldexp(block, bits)
        fractions, exponents = np.frexp(block[scaled != np.floor(scaled)])
        mantissas = np.ldexp(fractions, 53).astype(np.int64)
        bits = int((54 - exponents - np.frexp((mantissas & -mantissas).astype(float))[1]).max(initial=bits))
    return bits
