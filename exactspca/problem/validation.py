"""Is a square table a covariance matrix, up to rounding?

Floats judge here, which is safe: they only choose between a refusal and a proof about the matrix as given.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from exactspca.errors import InputError
from exactspca.exact.integers import Floats, Integers, bit_length, to_floats
from exactspca.exact.matrices import RationalMatrix, common_divisor
from exactspca.exact.rationals import decimal_text
from exactspca.problem.covariance import Dense
from exactspca.readers.spelling import quoted

# Both relative to σ_i·σ_j: the error of single precision, and the coarsest last digit that may be off by one.
ARITHMETIC_ASYMMETRY = 1e-5
PRINTED_ASYMMETRY = 1.001e-3
# Independent errors of at most 0.005 move an eigenvalue by up to about 0.01·√n; twice that is allowed.
INDEFINITENESS = 0.02
# Relative to the largest entry, anything smaller may be left over from cancellation in doubles.
NOISE = 1e-14

_OTHER_KINDS = "if the rows are samples, pass --kind data"


def symmetrized(table: RationalMatrix, names: Sequence[str]) -> tuple[Dense, tuple[str, ...]]:
    """The symmetric matrix that a square table stands for, and a note if its triangles had to be averaged."""
    table = table.reduced()
    matrix = table.numerators
    rows, columns = np.nonzero(np.triu(matrix != matrix.T))
    if not len(rows):
        return Dense(matrix, table.denominator), ()
    exponent = bit_length(matrix)
    gaps = abs(matrix[rows, columns] - matrix[columns, rows])
    deviations = np.sqrt(np.maximum(abs(to_floats(matrix.diagonal(), exponent)), NOISE))
    relative = to_floats(gaps, exponent) / (deviations[rows] * deviations[columns])
    # In a printed table, the common divisor of the entries is one unit of the last digit.
    excess = relative / np.where(gaps == common_divisor(matrix), PRINTED_ASYMMETRY, ARITHMETIC_ASYMMETRY)
    worst = int(excess.argmax())
    if excess[worst] > 1:
        row, column = rows[worst], columns[worst]
        first, second = quoted(names[row]), quoted(names[column])
        raise InputError(
            f"the square table is not symmetric: entry ({first}, {second}) is {_short(table.entry(row, column), 8)} "
            f"but ({second}, {first}) is {_short(table.entry(column, row), 8)}; correct it, or, {_OTHER_KINDS}"
        )
    mean = RationalMatrix(matrix + matrix.T, 2 * table.denominator).reduced()
    largest = _short(Fraction(gaps.max(), table.denominator), 2)
    note = f"the matrix is asymmetric at rounding level (by at most {largest}); it was averaged with its transpose"
    return Dense(mean.numerators, mean.denominator), (note,)


def check_definiteness(covariance: Dense, names: Sequence[str]) -> tuple[str, ...]:
    """Refuse a plainly indefinite matrix, and return a note for one that rounding may have made indefinite."""
    size, floats = covariance.size, covariance.floats
    variances = floats.diagonal()
    lowest = int(variances.argmin())
    if variances[lowest] < -NOISE:
        variance = _short(Fraction(covariance.diagonal[lowest], covariance.denominator), 8)
        raise InputError(
            f"the matrix is not positive semidefinite: feature {quoted(names[lowest])} has the negative variance "
            f"{variance}; correct it, or, {_OTHER_KINDS}"
        )
    if _is_definite(floats, variances * (size * NOISE) + NOISE):
        return ()
    unit = Fraction(1 << covariance.exponent, covariance.denominator)
    smallest = _short(Fraction(np.linalg.eigvalsh(floats)[0]) * unit, 3)
    # With a fixed number of decimals, a small variance is as uncertain as the last digit.
    last_digit = common_divisor(covariance.matrix) / (1 << covariance.exponent)
    scales = np.maximum(variances, min(last_digit / INDEFINITENESS, variances.max()))
    if not _is_definite(floats, INDEFINITENESS * math.sqrt(size) * scales + size * NOISE):
        raise InputError(
            f"the matrix is not positive semidefinite: its smallest eigenvalue is about {smallest}, more than "
            f"rounding explains; correct it, or, {_OTHER_KINDS}"
        )
    return (f"the matrix is slightly indefinite (smallest eigenvalue about {smallest}); it is solved as given",)


def refuse_damaged_covariance(table: RationalMatrix) -> None:
    """Refuse to guess "data" for what looks like a covariance matrix with rows or columns added or lost."""
    size = min(table.numerators.shape)
    for block in (table.numerators[:size, :size], table.numerators[-size:, -size:]):
        if _looks_like_covariance(block):
            rows, columns = table.numerators.shape
            raise InputError(
                f"the table has {rows} rows and {columns} columns but holds a symmetric {size} × {size} block, like a "
                f"covariance matrix with rows or columns added or lost; make it square, or, {_OTHER_KINDS}"
            )


def _looks_like_covariance(block: Integers) -> bool:
    """Symmetric, with correlations in [−1, 1] that are too varied for a pattern such as the identity."""
    if (
        len(block) < 3
        or min(block.diagonal()) <= 0
        or (block[0, 1] - block[1, 0]) ** 2 * 10**6 > block[0, 0] * block[1, 1]
    ):
        return False
    floats = to_floats(block)
    deviations = np.sqrt(np.maximum(floats.diagonal(), NOISE))
    correlations = floats / np.outer(deviations, deviations)
    if (
        abs(correlations - correlations.T).max() > ARITHMETIC_ASYMMETRY
        or abs(correlations).max() > 1 + ARITHMETIC_ASYMMETRY
    ):
        return False
    return len(np.unique(np.triu(correlations, 1).round(9))) > 3


def _is_definite(matrix: Floats, shifts: Floats) -> bool:
    try:
        np.linalg.cholesky(matrix + np.diag(shifts))
    except np.linalg.LinAlgError:
        return False
    return True


def _short(number: Fraction, digits: int) -> str:
    mantissa, mark, exponent = decimal_text(number, digits).partition("e")
    return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + mark + exponent
