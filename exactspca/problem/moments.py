"""Exact covariances from factors and data tables, and their standardisation."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from exactspca.errors import InputError
from exactspca.exact.digits import row_moments, row_products
from exactspca.exact.integers import Integers, bit_length
from exactspca.exact.matrices import RationalMatrix, from_fractions, require_storable
from exactspca.exact.stored import Stored
from exactspca.problem.covariance import Affine, Covariance, Dense, Factor

SCALE_DIGITS = 17
# Up to this many features, the covariance matrix of a table with as many samples is quick to form.
_FEW_FEATURES = 1000


def weighted_factor(rows: RationalMatrix, weights: Sequence[Fraction]) -> Factor:
    """rows·diag(weights)·rowsᵀ, for non-negative weights."""
    used = [column for column, weight in enumerate(weights) if weight]
    if not used:
        return Factor(np.zeros((rows.shape[0], 1), dtype=object), np.ones(1, dtype=object), 1)
    scaled = from_fractions([[weights[column] for column in used]])
    stored = rows.stored if len(used) == len(weights) else rows.stored.part(np.s_[:, used])
    return _reduced(Factor(stored, scaled.numerators[0], rows.denominator**2 * scaled.denominator))


def sample_covariance(data: RationalMatrix, ddof: int) -> Covariance:
    """The covariance of the columns: a matrix, or the table itself where that costs less."""
    samples, features = data.shape
    if samples <= ddof:
        raise InputError(
            "1 sample has no variance with ddof 1; give at least 2 samples in rows (--transpose if they are in columns)"
        )
    denominator = samples * (samples - ddof) * data.denominator**2
    if samples >= features * (1 if features <= _FEW_FEATURES else 10):
        columns = Stored(data.stored.array.T, data.stored.exponent)
        sums = row_products(columns, Stored(np.broadcast_to(np.int8(1), (1, samples))))[:, 0]
        return _dense(samples * row_products(columns, columns) - np.outer(sums, sums), denominator)
    rows = data.stored.transposed()
    scales, weights = np.full(features, samples, dtype=object), np.ones(samples, dtype=object)
    return _reduced(Factor(rows, weights, samples * denominator, Affine(scales, row_moments(rows)[0], 1)))


def standardized(covariance: Covariance) -> Covariance:
    """The covariance of the features divided by their standard deviations, with each 1/σ rounded.

    A feature without variance stays as it is.
    """
    roots = [_inverse_root(v, covariance.denominator) if v > 0 else (1, 0) for v in covariance.diagonal.tolist()]
    lowest = min(0, *(exponent for _, exponent in roots))
    scaled = np.array([[digits * 10 ** (exponent - lowest) for digits, exponent in roots]], dtype=object)
    scales = RationalMatrix(scaled, 10**-lowest).reduced()
    factors, denominator = scales.numerators[0], covariance.denominator * scales.denominator**2
    if isinstance(covariance, Dense):
        require_storable(covariance.size**2, covariance.exponent + 2 * bit_length(factors))
        return _dense(covariance.stored[:] * factors * factors[:, None], denominator)
    old = covariance.affine
    affine = Affine(old.scales * factors, old.offsets * factors, old.divisor)
    return _reduced(Factor(covariance.stored, covariance.weights, denominator, affine))


def _inverse_root(variance: int, denominator: int) -> tuple[int, int]:
    """(m, e) such that m·10^e is √(denominator/variance), rounded to SCALE_DIGITS significant digits."""
    exponent = math.floor((math.log10(denominator) - math.log10(variance)) / 2 - 1e-6) + 1 - SCALE_DIGITS
    while True:
        square = 4 * denominator * 100 ** max(-exponent, 0) // (variance * 100 ** max(exponent, 0))
        if square < 4 * 100**SCALE_DIGITS:
            return (math.isqrt(square) + 1) // 2, exponent
        exponent += 1


def _dense(matrix: Integers, denominator: int) -> Dense:
    reduced = RationalMatrix(matrix, denominator).reduced()
    return Dense(reduced.stored, reduced.denominator)


def _reduced(factor: Factor) -> Factor:
    """The form that the digest is taken of: what the rows share moves into the weights, and cancels there."""
    shared = _common_divisor(factor)
    reduced = RationalMatrix(factor.weights[None] * shared**2, factor.denominator).reduced()
    scales, offsets, divisor = factor.affine
    cancelled = math.gcd(divisor * shared, *scales.tolist(), *offsets.tolist())
    affine = Affine(scales // cancelled, offsets // cancelled, divisor * shared // cancelled)
    is_plain = factor.is_plain and shared == 1
    return Factor(factor.stored, reduced.numerators[0], reduced.denominator, None if is_plain else affine)


def _common_divisor(factor: Factor) -> int:
    """Of all entries of the rows, or 1 if they are all zero."""
    scales, offsets, divisor = factor.affine
    shared, suspects = 0, np.arange(factor.size)
    for column in range(len(factor.weights)):
        shared = math.gcd(shared, *(factor.stored[suspects, column] * scales[suspects] - offsets[suspects]).tolist())
        # The rest of a row differs from this entry by multiples of its scale, so only other rows can lower it further.
        suspects = suspects[scales[suspects] % shared != 0] if shared else suspects
        if not len(suspects):
            break
    return shared // divisor or 1
