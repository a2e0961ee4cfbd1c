"""Claimed loadings are cut to the sparsity by size alone, and the tolerance must cover all that is cut off.

Nothing that is kept depends on the tolerance, so a larger one only makes each test easier to pass.

Proved in lemma 18 of docs/proofs.md.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from proofs_check.core import decode
from proofs_check.core.errors import expect
from proofs_check.core.integers import Array
from proofs_check.core.problem import Problem
from proofs_check.core.spectra import gram
from proofs_check.core.value import Value


def read_loadings(problem: Problem, encoded: Any) -> tuple[Array, int, Fraction]:
    """The rows, their denominator and the tolerance."""
    _, _, rows, scale, tolerance = decode.fields(encoded, "the claim", "kind verdict rows denominator tolerance")
    digits = problem.max_stated_digits
    rows = decode.matrix(rows, "the claimed loadings", digits, problem.instance.size, problem.components)
    scale = decode.integer(scale, "their denominator", digits)
    tolerance = decode.rational(tolerance, "their tolerance", digits)
    expect(scale > 0 and 0 <= tolerance * problem.components < 1, "their denominator or tolerance is out of range")
    return rows, scale, tolerance


def largest(rows: Array, count: int) -> Array:
    """Only the `count` longest rows; among equals, the first."""
    kept, order = np.zeros_like(rows), np.argsort(-(rows * rows).sum(axis=1), kind="stable")[:count]
    kept[order] = rows[order]
    return kept


def sparse_part(problem: Problem, rows: Array) -> Array:
    if not problem.disjoint:
        return largest(rows, problem.capacity)
    owned = np.where(abs(rows).argmax(axis=1)[:, None] == np.arange(problem.components), rows, 0)
    return np.hstack([largest(column[:, None], problem.capacity) for column in owned.T])


def variance(problem: Problem, rows: Array) -> int:
    """The trace of rowsᵀ·N·rows."""
    features = np.flatnonzero((rows != 0).any(axis=1)).tolist()
    return problem.instance.variance(features, rows[features]) if features else 0


def is_orthonormal(rows: Array, scale: int, tolerance: Fraction) -> bool:
    return abs(gram(rows.T) - np.identity(rows.shape[1], dtype=object) * scale**2).max() <= tolerance * scale**2


def falls_short(value: Value, objective: Fraction, tolerance: Fraction) -> bool:
    return value.compare(objective + 2 * tolerance * abs(objective)) > 0


def refutes_loadings(problem: Problem, value: Value, rows: Array, scale: int, tolerance: Fraction) -> bool:
    kept = sparse_part(problem, rows)
    if ((rows - kept) ** 2).sum() > (tolerance * scale) ** 2 or not is_orthonormal(kept, scale, tolerance):
        return True
    return falls_short(value, Fraction(variance(problem, kept), scale**2), tolerance)


def refutes_direction(problem: Problem, value: Value, column: Array, tolerance: Fraction) -> bool:
    """The same for one sequential loading, which has no scale."""
    kept = largest(column[:, None], problem.capacity)
    whole, length = column @ column, (kept * kept).sum()
    if whole - length > tolerance**2 * whole:
        return True
    return falls_short(value, Fraction(variance(problem, kept), length or 1), tolerance)
