"""Exact numbers as the strings of a certificate."""

from __future__ import annotations

from typing import Any

import numpy as np

from exactspca.exact.integers import Integers
from exactspca.exact.rationals import integer_text
from exactspca.problem.covariance import Covariance, Dense


def texts(array: Integers) -> list[Any]:
    """A vector or matrix as nested lists of strings."""
    try:
        return [list(map(str, row)) for row in array.tolist()] if array.ndim > 1 else list(map(str, array.tolist()))
    except ValueError:
        # Python refuses to write very long integers.
        return np.vectorize(integer_text, [object])(array).tolist()


def encode_instance(covariance: Covariance) -> dict[str, Any]:
    denominator = integer_text(covariance.denominator)
    if isinstance(covariance, Dense):
        rows = [texts(row[: index + 1]) for index, row in enumerate(covariance.matrix)]
        return {"kind": "matrix", "denominator": denominator, "rows": rows}
    weights, rows = texts(covariance.weights), texts(covariance.rows())
    return {"kind": "factor", "denominator": denominator, "weights": weights, "rows": rows}
