"""The model N = unit·F·Fᵀ + shift·Id + E with integer rows F, and the proven size of E on any support."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from exactspca.exact.block import Block
from exactspca.exact.digits import row_products
from exactspca.exact.integers import (
    Floats,
    Indices,
    Integers,
    blockwise,
    from_floats,
    isqrt,
    matmul,
    shifted,
    to_floats,
)
from exactspca.exact.stored import Stored
from exactspca.problem.covariance import Covariance, Factor
from exactspca.problem.problem import Problem
from exactspca.problem.spectrum import ritz_pairs
from exactspca.search.approximation import Approximation

DOUBLE_BITS = 48
INT64_ROW_BITS = 25
# The format's limit, and the rank up to which a spectrum counts as low.
MAX_BOX_RANK, _LOW_RANK = 32, 12
# On more features, a matrix has a model only if its rank is low.
MAX_FULL_RANK = 1200
# A spectrum that is flat to this share of its top is treated as low rank plus noise.
_NOISE_SHARE = 1e-6


@dataclass(frozen=True, eq=False)
class RoundedRows:
    """The rows at a working precision: shorter than 2^bits, rounded down, and int64 where that is safe."""

    bits: int
    rows: Integers
    norms: Integers
    unit: Fraction
    row_error: int

    @property
    def score_error(self) -> int:
        return self.row_error * (2 ** (self.bits + 1) + self.row_error)

    def ceiling(self, amount: Fraction) -> int:
        """An amount of N in units of the grid, rounded up."""
        return -(-amount.numerator * self.unit.denominator // (amount.denominator * self.unit.numerator))


@dataclass(frozen=True, eq=False)
class Model:
    rows: Integers
    unit: Fraction
    shift: Fraction
    error: Fraction
    recipe: dict[str, Any]  # what a checker needs to derive all of the above
    _grids: dict[int, RoundedRows] = field(default_factory=dict)

    @property
    def rank(self) -> int:
        return self.rows.shape[1]

    @cached_property
    def _length_bits(self) -> int:
        return math.isqrt(_squared_lengths(self.rows).max()).bit_length()

    def grid(self, bits: int) -> RoundedRows:
        if bits not in self._grids:
            shift, dtype = bits - self._length_bits, np.int64 if bits <= INT64_ROW_BITS else object
            rows = blockwise(lambda part: shifted(self.rows[part], shift).astype(dtype), *self.rows.shape)
            unit = self.unit / Fraction(4) ** (bits - self._length_bits)
            self._grids[bits] = RoundedRows(bits, rows, _squared_lengths(rows), unit, math.isqrt(self.rank) + 1)
        return self._grids[bits]

    def approximation(self, exponent: int) -> Approximation:
        scale = float(self.unit * 4**self._length_bits / 2**exponent) ** 0.5
        return Approximation(to_floats(self.rows, self._length_bits) * scale, True, float(self.shift / 2**exponent))


def _squared_lengths(rows: Integers) -> Integers:
    return blockwise(lambda part: (rows[part] * rows[part]).sum(axis=1), *rows.shape)


def _rank_above(values: Any, share: Any) -> int:
    return max(int(np.count_nonzero(values - values[-1] > abs(values).max() * share)), 1)


def small_rank(values: Any, bits: int = DOUBLE_BITS) -> int | None:
    """The rank of the best model that is small enough for boxes, if there is one."""
    sharp = Fraction(1, 2 ** (bits - 8)) if values.dtype == object else 2.0 ** (8 - bits)
    noisy = Fraction(_NOISE_SHARE) if values.dtype == object else _NOISE_SHARE
    return next((rank for share in (sharp, noisy) if (rank := _rank_above(values, share)) <= _LOW_RANK), None)


def build_model(problem: Problem, labels: Indices, bits: int, for_boxes: bool) -> Model:
    """A model with rows of about `bits` bits; for boxes it may trade accuracy for a small rank."""
    covariance = problem.covariance
    if isinstance(covariance, Factor) and covariance.is_tall:
        return _rotated(covariance, problem.capacity, bits, for_boxes)
    everything, exponent = np.arange(covariance.size), covariance.exponent - 2 * bits
    if bits <= DOUBLE_BITS:
        estimates, directions = _eigenpairs(covariance)
        values, vector_bits = from_floats(estimates, 2 * bits), 60
    else:
        system = Block(covariance.entries(everything, everything), len(everything)).eigensystem(bits)
        values, vector_bits = shifted(system.values, 2 * bits - system.bits), system.bits
    rank = _chosen_rank(values, bits, for_boxes or covariance.size > MAX_FULL_RANK)
    rank = min(rank, directions.shape[1]) if bits <= DOUBLE_BITS else rank
    shift = (values[min(rank, len(values) - 1)] + values[-1]) // 2
    lengths = isqrt(np.maximum(values[:rank] - shift, 0))

    def rows_of(part: slice) -> Integers:
        vectors = from_floats(directions[part, :rank], 60) if bits <= DOUBLE_BITS else system.vectors[part, :rank]
        return vectors * lengths >> vector_bits

    rows = blockwise(rows_of, len(everything), rank)
    if for_boxes:
        _match_classes(rows, labels, bits)
    stored = Stored(rows)

    def residual_sums(part: slice) -> Integers:
        residual = covariance.rounded(everything[part], everything, exponent)
        residual -= row_products(stored, Stored(rows[part])).T if rank > _LOW_RANK else matmul(rows[part], rows.T)
        residual[np.arange(len(residual)), everything[part]] -= shift
        return np.array([sum(sorted(row)[-problem.capacity :]) for row in abs(residual).tolist()], dtype=object)

    error = blockwise(residual_sums, len(rows), len(rows), least=64).max() + problem.capacity
    unit = Fraction(2) ** exponent
    recipe = {"kind": "rows", "exponent": exponent, "shift": shift, "rows": rows}
    return Model(rows, unit, shift * unit, error * unit, recipe)


def _eigenpairs(covariance: Covariance) -> tuple[Floats, Floats]:
    """Descending. A large matrix has a model only if its rank is low, so a few of them are enough."""
    table = covariance.floats
    matrix = table @ table.T if isinstance(covariance, Factor) else table
    if len(matrix) > MAX_FULL_RANK:
        return ritz_pairs(lambda rows: rows @ matrix, len(matrix), _LOW_RANK)
    values, vectors = np.linalg.eigh(matrix)
    return values[::-1], vectors[:, ::-1]


def has_model(covariance: Covariance) -> bool:
    """Whether a model costs less than an exact product of large matrices."""
    is_tall = isinstance(covariance, Factor) and covariance.is_tall
    return is_tall or covariance.size <= MAX_FULL_RANK or small_rank(covariance.spectrum) is not None


def _chosen_rank(values: Integers, bits: int, for_boxes: bool) -> int:
    return (for_boxes and small_rank(values, bits)) or _rank_above(values, Fraction(1, 2 ** (bits - 2)))


def _match_classes(rows: Integers, labels: Indices, bits: int) -> None:
    """Make rows of exchangeable features equal up to sign where only rounding keeps them apart."""
    for feature in np.flatnonzero(labels != np.arange(len(labels))):
        for twin in (rows[labels[feature]], -rows[labels[feature]]):
            if abs(rows[feature] - twin).max() < 2 ** (bits // 2):
                rows[feature] = twin


def _rotated(factor: Factor, capacity: int, bits: int, for_boxes: bool) -> Model:
    """The factor itself with its weights folded in, turned onto its principal axes if that can lower the rank."""
    width = rank = len(factor.weights)
    roots, unit = isqrt(factor.weights << 2 * bits), Fraction(1, 4**bits)
    rows = blockwise(lambda part: factor.rows(part) * roots, factor.size, width)
    lost_share, rotation = Fraction(2, 2**bits), None
    if for_boxes:
        system = factor.block(np.arange(factor.size), width).eigensystem(bits)
        rank = _chosen_rank(np.append(np.maximum(system.values, 0), 0), bits, for_boxes)
        rotation = shifted(system.vectors, bits - system.bits)
        defect = matmul(rotation, rotation.T) - np.identity(width, dtype=object) * 4**bits
        lost_share += max(abs(defect).sum(axis=1)) * unit
        rows, unit = matmul(rows, rotation), unit**2
    trace, dropped = (sum(sorted(part)[-capacity:]) for part in (factor.diagonal, _squared_lengths(rows[:, rank:])))
    recipe = {"kind": "rotation", "bits": bits, "rotation": rotation, "rank": rank}
    return Model(rows[:, :rank], unit, Fraction(0), lost_share * trace + dropped * unit, recipe)
