"""The paper's space E, in which the score ‖R_j·Y‖² of each feature is a linear form ℓ_j.

With K = L·D·Lᵀ and R = L·√D, the score is L_j·W·L_jᵀ for W = √D·Y·Yᵀ·√D. The entries of W are the coordinates here:
a linear change of the paper's, which makes every form rational and is the same for any number of components.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np

from exactspca.arrangement.candidate import Matrix
from exactspca.arrangement.factorization import Factorization, scaled_inverse
from exactspca.arrangement.vectors import Vector
from exactspca.exact.integers import Integers, bit_length, matmul, to_flint
from exactspca.problem.covariance import Covariance


def lift(rows: Integers) -> tuple[list[tuple[int, int]], Integers]:
    """The entries (k, l) of W with k ≤ l, diagonal first, and each row's coefficients on them."""
    rank = rows.shape[1]
    entries = [(k, k) for k in range(rank)] + list(itertools.combinations(range(rank), 2))
    columns = [rows[:, first] * rows[:, second] * (1 if first == second else 2) for first, second in entries]
    return entries, np.array(columns, dtype=object).reshape(len(entries), len(rows)).T


class Lifting:
    """The forms ℓ_j, on as few entries of W as give all possible scores; the other entries stay zero."""

    def __init__(self, covariance: Covariance, factorization: Factorization) -> None:
        self.pivots = factorization.pivots
        # Columns of like size keep the linear programs well scaled.
        longest = bit_length(factorization.rows)
        shifts = [longest - bit_length(column) for column in factorization.rows.T]
        rows = factorization.rows << np.array(shifts, dtype=object)
        entries, forms = lift(rows)
        kept = _independent_columns(forms)
        self._entries = [entries[column] for column in kept]
        self.dimension = len(kept)
        self.forms: list[Vector] = list(map(tuple, forms[:, kept].tolist()))
        # K[:, pivots]·change is a positive multiple of the rows.
        inverse, _ = scaled_inverse(covariance.entries(self.pivots, self.pivots))
        self._change = matmul(inverse, rows[list(self.pivots)])

    def matrices(self, points: Sequence[Vector]) -> tuple[Matrix, ...]:
        """For each point, Z with K[j, pivots]·Z·K[pivots, j] = ℓ_j(point), up to one positive factor for all."""
        matrices = []
        for point in points:
            lifted = np.zeros_like(self._change)
            for (first, second), coordinate in zip(self._entries, point):
                lifted[first, second] = lifted[second, first] = coordinate
            matrices.append(matmul(matmul(self._change, lifted), self._change.T))
        divisor = math.gcd(*(entry for matrix in matrices for entry in matrix.flat)) or 1
        return tuple(tuple(map(tuple, (matrix // divisor).tolist())) for matrix in matrices)


def _independent_columns(matrix: Integers) -> list[int]:
    echelon, _, rank = to_flint(matrix).rref()
    return [next(column for column in range(matrix.shape[1]) if echelon[row, column]) for row in range(rank)]
