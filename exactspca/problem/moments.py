"""Exact covariances from factors and data tables, and their standardisation."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from exactspca.errors import InputError
from exactspca.exact.integers import Integers, bit_length
from exactspca.exact.matrices import RationalMatrix, common_divisor, from_fractions, require_storable
from exactspca.exact.rationals import decimal_exponent
from exactspca.problem.covariance import Covariance, Dense, Factor
from exactspca.readers.spelling import listed

SCALE_DIGITS = 17


def weighted_factor(rows: RationalMatrix, weights: Sequence[Fraction]) -> Factor:
    """rows·diag(weights)·rowsᵀ, for non-negative weights."""
    used = [column for column, weight in enumerate(weights) if weight]
    if not used:
        return Factor(np.zeros((len(rows.numerators), 1), dtype=object), np.ones(1, dtype=object), 1)
    scaled = from_fractions([[weights[column] for column in used]])
    return _factor(rows.numerators[:, used], scaled.numerators[0], rows.denominator**2 * scaled.denominator)


def sample_covariance(data: RationalMatrix, ddof: int) -> Covariance:
    """The covariance of the columns: a matrix, or a factor where that is the smaller of the two."""
    samples, features = data.shape
    if samples <= ddof:
        raise InputError(
            "1 sample has no variance with ddof 1; give at least 2 samples in rows (--transpose if they are in columns)"
        )
    denominator = samples * (samples - ddof) * data.denominator**2
    if samples >= features:
        sums, gram = data.moments()
        return _dense(samples * gram - np.outer(sums, sums), denominator)
    centred = samples * data.numerators - data.numerators.sum(axis=0)
    return _factor(centred.T, np.ones(samples, dtype=object), samples * denominator)


def standardized(covariance: Covariance, names: Sequence[str]) -> Covariance:
    """The covariance of the features divided by their standard deviations, with each 1/σ rounded."""
    variances = covariance.diagonal.tolist()
    if constant := [name for name, variance in zip(names, variances) if variance <= 0]:
        raise InputError(
            f"cannot standardise a constant feature: {listed(constant)}; leave it out (--drop) or omit --standardize"
        )
    scales = from_fractions([[_inverse_root(Fraction(variance, covariance.denominator)) for variance in variances]])
    factors, denominator = scales.numerators[0], covariance.denominator * scales.denominator**2
    if isinstance(covariance, Dense):
        require_storable(covariance.matrix.size, covariance.exponent + 2 * bit_length(factors))
        return _dense(covariance.matrix * factors * factors[:, None], denominator)
    return _factor(covariance.rows * factors[:, None], covariance.weights, denominator)


def _inverse_root(variance: Fraction) -> Fraction:
    """1/√variance, rounded to the nearest number of SCALE_DIGITS significant digits."""
    unit = Fraction(10) ** (decimal_exponent(1 / variance) // 2 + 1 - SCALE_DIGITS)
    return (math.isqrt(4 // (variance * unit * unit)) + 1) // 2 * unit


def _dense(matrix: Integers, denominator: int) -> Dense:
    reduced = RationalMatrix(matrix, denominator).reduced()
    return Dense(reduced.numerators, reduced.denominator)


def _factor(rows: Integers, weights: Integers, denominator: int) -> Factor:
    # What the rows share moves into the weights, where it can cancel against the denominator.
    shared = common_divisor(rows) or 1
    reduced = RationalMatrix(weights[None] * shared**2, denominator).reduced()
    return Factor(
        np.ascontiguousarray(rows // shared if shared > 1 else rows), reduced.numerators[0], reduced.denominator
    )
