"""Is a square table a covariance matrix, up to rounding?

Floats judge here, which is safe: they only choose between a refusal and a proof about the matrix as given.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from exactspca.advice import list_option
from exactspca.errors import InputError
from exactspca.exact.integers import Floats
from exactspca.exact.matrices import RationalMatrix
from exactspca.exact.rationals import decimal_text
from exactspca.exact.stored import PlusTranspose, Stored
from exactspca.problem.covariance import Dense
from exactspca.readers.grid import Table
from exactspca.wording import quoted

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
    stored = table.stored
    if np.array_equal(stored.array, stored.array.T):
        return Dense(stored, table.denominator), ()
    if stored.is_float and stored.bits - stored.exponent < 1000:
        mean = Dense(PlusTranspose(stored.array, stored.exponent), 2 * table.denominator)
        gaps = Stored(abs(stored.array - stored.array.T), stored.exponent)
    else:
        both = RationalMatrix(table.numerators + table.numerators.T, 2 * table.denominator).reduced()
        mean, gaps = Dense(both.stored, both.denominator), Stored(abs(table.numerators - table.numerators.T))
    deviations = np.sqrt(np.maximum(abs(stored.part(np.diag_indices(len(names))).floats(stored.bits)), NOISE))
    sizes = gaps.floats(stored.bits)
    rows, columns = np.nonzero(np.triu(sizes > ARITHMETIC_ASYMMETRY * deviations * deviations[:, None]))
    # In a printed table, the common divisor of the entries is one unit of the last digit.
    is_last_digit = gaps[rows, columns] == (stored.divisor() if len(rows) else 0)
    allowed = np.where(is_last_digit, PRINTED_ASYMMETRY, ARITHMETIC_ASYMMETRY) * deviations[rows] * deviations[columns]
    if (excess := sizes[rows, columns] / allowed).max(initial=0) > 1:
        row, column = rows[excess.argmax()], columns[excess.argmax()]
        first, second = quoted(names[row]), quoted(names[column])
        raise InputError(
            f"the square table is not symmetric: entry ({first}, {second}) is {_short(table.entry(row, column), 8)} "
            f"but ({second}, {first}) is {_short(table.entry(column, row), 8)}; correct it, or, {_OTHER_KINDS}"
        )
    largest = _short(RationalMatrix(gaps, table.denominator).entry(*divmod(int(gaps.array.argmax()), len(names))), 2)
    note = f"the matrix is asymmetric at rounding level (by at most {largest}); it was averaged with its transpose"
    return mean, (note,)


def check_definiteness(covariance: Dense, names: Sequence[str], allow_indefinite: bool) -> tuple[str, ...]:
    """Refuse a plainly indefinite matrix unless allowed, and return a note for any other indefinite one."""
    size, floats = covariance.size, covariance.floats
    variances = floats.diagonal()
    lowest = int(variances.argmin())
    if variances.max() <= 0 and variances[lowest] < -NOISE:
        raise InputError("no feature has a positive variance; check the sign of the matrix")
    if variances[lowest] < -NOISE and not allow_indefinite:
        variance = _short(Fraction(covariance.diagonal[lowest], covariance.denominator), 8)
        raise InputError(
            f"the matrix is not positive semidefinite: feature {quoted(names[lowest])} has the negative variance "
            f"{variance}; correct it, or pass --allow-indefinite to solve it as given"
        )
    if not covariance.correlated.all():
        used = np.flatnonzero(covariance.correlated)
        floats, variances = floats[np.ix_(used, used)], variances[used]
    if _is_definite(floats, variances * (size * NOISE) + NOISE):
        return ()
    unit = Fraction(1 << covariance.exponent, covariance.denominator)
    smallest = _short(Fraction(np.linalg.eigvalsh(floats)[0]) * unit, 3)
    # With a fixed number of decimals, a small variance is as uncertain as the last digit.
    last_digit = covariance.stored.divisor() / (1 << covariance.exponent)
    scales = np.maximum(variances, min(last_digit / INDEFINITENESS, variances.max()))
    is_slight = _is_definite(floats, INDEFINITENESS * math.sqrt(size) * scales + size * NOISE)
    if not (is_slight or allow_indefinite):
        raise InputError(
            f"the matrix is not positive semidefinite: its smallest eigenvalue is about {smallest}, more than "
            "rounding explains; correct it, or, if it comes from incomplete pairs, pass --allow-indefinite"
        )
    how = "slightly indefinite" if is_slight else "indefinite"
    return (f"the matrix is {how} (smallest eigenvalue about {smallest}); it is solved as given",)


def refuse_damaged_covariance(table: Table) -> None:
    """Refuse to guess "data" for what looks like a covariance matrix with rows or columns added or lost."""
    rows, columns = table.matrix.shape
    size = min(rows, columns)
    for block in (np.s_[:size, :size], np.s_[-size:, -size:]):
        if _looks_like_covariance(table.matrix.stored.part(block)):
            extra = [label for label in table.rows or () if label not in (table.columns or ())]
            remedy = f"pass {list_option('--drop-rows', extra)}" if len(extra) == rows - size > 0 else "make it square"
            raise InputError(
                f"the table has {rows} rows and {columns} columns but holds a symmetric {size} × {size} block, like a "
                f"covariance matrix with rows or columns added or lost; {remedy}, or, {_OTHER_KINDS}"
            )


def _looks_like_covariance(block: Stored) -> bool:
    """Symmetric, with correlations in [−1, 1] that are too varied for a pattern such as the identity."""
    if block.shape[0] < 3 or min(block.array.diagonal()) <= 0:
        return False
    corner = block[:2, :2]
    if (corner[0, 1] - corner[1, 0]) ** 2 * 10**6 > corner[0, 0] * corner[1, 1]:
        return False
    floats = block.floats(block.bits)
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
        shifted = matrix.copy()
        shifted[np.diag_indices(len(shifts))] += shifts
        np.linalg.cholesky(shifted)
    except np.linalg.LinAlgError:
        return False
    return True


def _short(number: Fraction, digits: int) -> str:
    mantissa, mark, exponent = decimal_text(number, digits).partition("e")
    return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + mark + exponent
