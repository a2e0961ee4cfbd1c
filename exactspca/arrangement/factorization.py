"""Exact rank and pivoted LDLᵀ, without fractions (Bareiss) and without forming K from a factor."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import fmpq_mat, nmod_mat

from exactspca.errors import InputError
from exactspca.exact.integers import Integers, from_flint, matmul, to_flint
from exactspca.problem.covariance import Covariance, Dense

_SAMPLED_FEATURES = 100
_PRIME = 2**61 - 1


@dataclass(frozen=True, eq=False)
class Factorization:
    """K·denominator = rows·diag(weights)·rowsᵀ, where rows[pivots] is lower triangular and the weights are positive."""

    pivots: tuple[int, ...]
    rows: Integers
    weights: tuple[Fraction, ...]


def scaled_inverse(matrix: Integers) -> tuple[Integers, int]:
    """The inverse of an integer matrix, as integers over a positive denominator."""
    numerators, denominator = fmpq_mat(to_flint(matrix)).inv().numer_denom()
    return from_flint(numerators), int(denominator)


def rank_at_least(covariance: Covariance) -> int:
    """A quick lower bound on the rank, from a few features modulo a prime."""
    sample = range(0, covariance.size, math.ceil(covariance.size / _SAMPLED_FEATURES))
    return nmod_mat(to_flint(covariance.entries(sample, sample)), _PRIME).rank()


def factorize(covariance: Covariance, admit_rank: Callable[[int], None] = lambda rank: None) -> Factorization:
    """Factorize K ⪰ 0. Before each further pivot, `admit_rank` may refuse the rank by raising."""
    remaining = covariance.diagonal.astype(object)
    pivots: list[int] = []
    columns: list[Integers] = []
    minors = [1]
    while remaining.min() >= 0 and remaining.any():
        admit_rank(len(pivots) + 1)
        pivot = int(remaining.argmax())
        column = covariance.entries(range(covariance.size), [pivot])[:, 0].astype(object)
        for earlier, previous_minor, minor in zip(columns, minors, minors[1:]):
            column = (column * minor - earlier * earlier[pivot]) // previous_minor
        remaining = (remaining * column[pivot] - column * column) // minors[-1]
        pivots.append(pivot)
        columns.append(column)
        minors.append(column[pivot])
    divisors = [math.gcd(*column) for column in columns]
    rows = np.array([column // divisor for column, divisor in zip(columns, divisors)], dtype=object)
    weights = tuple(Fraction(divisor**2, low * high) for divisor, low, high in zip(divisors, minors, minors[1:]))
    factorization = Factorization(tuple(pivots), rows.reshape(len(pivots), covariance.size).T, weights)
    # A remainder with a zero diagonal is zero if K ⪰ 0, which only a factor guarantees.
    if remaining.any() or (isinstance(covariance, Dense) and not _reproduces(factorization, covariance)):
        raise InputError(
            "the paper's algorithms need a positive semidefinite matrix, and this one is indefinite, if only "
            "through rounding; use --method auto, or give the data or a factor"
        )
    return factorization


def _reproduces(factorization: Factorization, covariance: Dense) -> bool:
    scale = math.lcm(*(weight.denominator for weight in factorization.weights))
    weights = np.array([int(weight * scale) for weight in factorization.weights], dtype=object)
    product = matmul(factorization.rows * weights, factorization.rows.T)
    return np.array_equal(product, covariance.matrix.astype(object) * scale)
