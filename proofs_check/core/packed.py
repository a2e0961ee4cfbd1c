"""Integers kept as they are stored, so that only those in use become Python integers."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from proofs_check.core import decode
from proofs_check.core.errors import expect
from proofs_check.core.integers import Array, bit_length, holding, scaled

TYPES = {"int8": "<i1", "int16": "<i2", "int32": "<i4", "int64": "<i8", "float32": "<f4", "float64": "<f8"}


@dataclass(frozen=True, eq=False)
class Packed:
    """The integers ⌊x·2^exponent⌋ for the x in `stored`. The exponent is 0 unless those are floats."""

    stored: Array
    exponent: int = 0

    @cached_property
    def bits(self) -> int:
        """The least b with every |integer| < 2^b."""
        if self.stored.dtype.kind != "f":
            return bit_length(self.stored)
        ends = (Fraction(float(end)) for end in (self.stored.min(), self.stored.max()))
        return max(math.floor(end * 2**self.exponent).bit_length() for end in ends)

    def take(self, index: Any, drop: int = 0) -> Array:
        """⌊integer/2^drop⌋ at this index. The result is int64 only if every entry is at most 2^62 in size."""
        part = self.stored[index]
        if part.dtype.kind != "f":
            return scaled(holding(part, self.bits), -drop)
        if drop < 0:
            return scaled(self.take(index), -drop)
        # A double is an integer of 53 bits times a power of two, and frexp and ldexp find both without rounding.
        fractions, powers = np.frexp(part.astype(np.float64, copy=False))
        powers = powers.astype(np.int64) + (self.exponent - drop - 53)
        mantissas = np.ldexp(fractions, 53).astype(np.int64) >> np.clip(-powers, 0, 63)
        return holding(mantissas, self.bits - drop) << np.maximum(powers, 0)


def unpack(encoded: Any, what: str, *shape: int) -> Packed:
    _, exponent, text = decode.fields(encoded, what, "type exponent data")
    expect((name := decode.text(encoded, "type")) in TYPES, f"{what} must have a known type")
    kind = np.dtype(TYPES[name])
    exponent = decode.small(exponent, f"the exponent of {what}", 0, 1074 if kind.kind == "f" else 0)
    count = math.prod(shape)
    data = decode.binary(text, count * kind.itemsize, f"{what} must be the base64 text of {count} numbers")
    stored = np.frombuffer(data, kind).reshape(shape)
    expect(kind.kind != "f" or np.isfinite(stored).all(), f"{what} must be finite")
    return Packed(stored, exponent)
