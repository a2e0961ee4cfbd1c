"""Exact numbers as the strings of a certificate."""

from __future__ import annotations

from typing import Any

import numpy as np

from exactspca.exact.integers import Integers
from exactspca.exact.rationals import integer_text
from exactspca.exact.stored import PlusTranspose, packed
from exactspca.problem.covariance import Covariance, Dense

# Up to this size an instance is written so that people can read it.
_PLAIN_ENTRIES = 2500


def texts(array: Integers) -> list[Any]:
    """A vector or matrix as nested lists of strings."""
    try:
        return [list(map(str, row)) for row in array.tolist()] if array.ndim > 1 else list(map(str, array.tolist()))
    except ValueError:
        # Python refuses to write very long integers.
        return np.vectorize(integer_text, [object])(array).tolist()


def encode_instance(covariance: Covariance) -> dict[str, Any]:
    """Plain text for a small matrix or for long integers, and else the entries as they are stored."""
    stored = covariance.stored
    common: dict[str, Any] = {"denominator": integer_text(covariance.denominator)}
    is_plain = stored.array.size <= _PLAIN_ENTRIES or stored.array.dtype == object
    if not isinstance(covariance, Dense):
        common["weights"] = texts(covariance.weights)
        if is_plain:
            return {"kind": "factor", **common, "rows": texts(covariance.rows())}
        scales, offsets, divisor = covariance.affine
        affine = {"scales": texts(scales), "offsets": texts(offsets), "divisor": integer_text(divisor)}
        return {"kind": "table", **common, **affine, "entries": packed(stored.array, stored.exponent)}
    if is_plain:
        return {"kind": "matrix", **common, "rows": [texts(stored[row, : row + 1]) for row in range(covariance.size)]}
    if isinstance(stored, PlusTranspose):
        return {"kind": "square", **common, "size": covariance.size, "entries": packed(stored.array, stored.exponent)}
    triangle = np.concatenate([row[: index + 1] for index, row in enumerate(stored.array)])
    return {"kind": "triangle", **common, "size": covariance.size, "entries": packed(triangle, stored.exponent)}
