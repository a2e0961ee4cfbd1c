"""The model: integer rows F with N = unit·F·Fᵀ + shift·Id + E, and a derived ε ≥ ‖E[S,S]‖ for every support S.

By Weyl's inequality each eigenvalue of N[S,S] is within ε of shift plus that of the model. Any rows are sound; poor
ones only make ε large.

Proved in lemma 7 of docs/proofs.md.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from proofs_check.core import decode
from proofs_check.core.errors import Malformed, expect
from proofs_check.core.instance import Factor
from proofs_check.core.integers import Array, isqrt, product, shifted, top_sums
from proofs_check.core.problem import Problem
from proofs_check.core.spectra import gram

MAX_BOX_RANK = 32
_INT64_GRID_BITS = 25


@dataclass(frozen=True, eq=False)
class GridRows:
    """The model's rows, scaled to lengths below 2^bits and rounded down; a squared length of 1 is `unit` in N.

    Up to 25 bits the rows are int64: scores stay below 2^52, which leaves room for weights of bits // 3 bits.
    """

    bits: int
    rows: Array
    norms: Array
    unit: Fraction
    row_error: int  # bounds the length of the rounding error of one row
    score_error: int  # bounds what that does to a squared length, or to a sum of eigenvalues


class Model:
    def __init__(self, problem: Problem, encoded: Any) -> None:
        derive = _from_rotation if decode.text(encoded, "kind") == "rotation" else _from_rows
        self.rows, self.unit, self.shift, self.error = derive(problem, encoded)
        self.rank = self.rows.shape[1]
        expect(self.rank, "the model must have a column")
        self.box_bits = decode.small(encoded["box_bits"], "box_bits", 0, problem.max_precision)
        expect(not self.box_bits or self.rank <= MAX_BOX_RANK, f"boxes need a model of rank {MAX_BOX_RANK} or less")
        self._length_bits = math.isqrt((self.rows * self.rows).sum(axis=1).max()).bit_length()
        self._max_precision, self._cached_grid = problem.max_precision, lru_cache(maxsize=8)(self._grid)

    def grid(self, encoded: Any) -> GridRows:
        return self._cached_grid(decode.small(encoded, "the precision", 12, self._max_precision))

    def _grid(self, bits: int) -> GridRows:
        rows = shifted(self.rows, bits - self._length_bits).astype(np.int64 if bits <= _INT64_GRID_BITS else object)
        row_error = math.isqrt(self.rank) + 1
        expect(row_error < 1 << bits - 2, "the precision is too low for the rank of the model")
        unit = self.unit * Fraction(4) ** (self._length_bits - bits)
        return GridRows(bits, rows, (rows * rows).sum(axis=1), unit, row_error, row_error * ((2 << bits) + row_error))


def _from_rows(problem: Problem, encoded: Any) -> tuple[Array, Fraction, Fraction, Fraction]:
    """Gershgorin's theorem on E, with one more unit per entry for rounding N down."""
    _, exponent, shift, rows, _ = decode.fields(encoded, "the model", "kind exponent shift rows box_bits")
    expect(decode.text(encoded, "kind") == "rows", "the kind of the model must be rows or rotation")
    size = problem.instance.size
    exponent = decode.small(exponent, "the exponent of the model", -problem.max_exponent, problem.max_exponent)
    shift, rows = (
        decode.integer(shift, "the shift of the model", problem.max_digits),
        decode.matrix(rows, "the model", problem.max_digits, size),
    )
    residual = problem.instance.submatrix(np.arange(size), exponent).astype(object) - gram(rows)
    residual[range(size), range(size)] -= shift
    unit = Fraction(2) ** exponent
    return rows, unit, shift * unit, (top_sums(abs(residual), problem.capacity).max() + problem.capacity) * unit


def _from_rotation(problem: Problem, encoded: Any) -> tuple[Array, Fraction, Fraction, Fraction]:
    """F is the first `rank` columns of R·⌊2^bits·√W⌋·Q, where Q is about 2^bits times an orthogonal matrix.

    Rounding √W loses a share of at most 2^(1−bits) of N, and Q a share of at most ‖Q·Qᵀ/4^bits − Id‖. The trace on a
    support bounds the norm of N there, and likewise that of the dropped columns.
    """
    _, bits, rotation, rank, _ = decode.fields(encoded, "the model", "kind bits rotation rank box_bits")
    instance = problem.instance
    if not isinstance(instance, Factor):
        raise Malformed("only a factor can be rotated")
    width = len(instance.weights)
    bits, rank = (
        decode.small(bits, "the bits of the model", 1, problem.max_precision),
        decode.small(rank, "rank", 1, width),
    )
    roots = isqrt(shifted(instance.weights, 2 * bits))
    chunks = (rows * roots for rows in instance.chunks())
    unit, share = Fraction(1, 4**bits), Fraction(2, 2**bits)
    if rotation is not None:
        turn = decode.matrix(rotation, "the rotation", problem.max_digits, width, width)
        share += abs(gram(turn) - (np.identity(width, dtype=object) << 2 * bits)).sum(axis=1).max() * unit
        chunks, unit = (product(rows, turn).astype(object) for rows in chunks), unit * unit
    kept, rest = zip(*((rows[:, :rank].copy(), (rows[:, rank:] ** 2).sum(axis=1)) for rows in chunks))
    dropped = top_sums(np.concatenate(rest), problem.capacity)
    error = share * top_sums(instance.diagonal, problem.capacity) + dropped * unit
    return np.concatenate(kept), unit, Fraction(0), error
