"""Gordan's alternative, decided by the simplex method in integers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from exactspca.arrangement.vectors import Vector, primitive


@dataclass(frozen=True)
class Empty:
    """One non-negative combination of the normals at these positions is zero, so they are never all negative."""

    positions: tuple[int, ...]


def exact_interior_point(normals: Sequence[Vector]) -> Vector | Empty:
    """A point at which every normal is negative, or the reason why there is none.

    This is phase one, with Bland's rule, for Σ λ_k·normal_k = 0, Σ λ_k = 1, λ ≥ 0. If that has no solution, the dual
    solution is the point. The tableau holds integers over one denominator, the last pivot.
    """
    count, height = len(normals), len(normals[0]) + 1
    columns = np.array([(*normal, 1) for normal in normals], dtype=object).T
    unit = np.identity(height, dtype=object)
    tableau = np.hstack([columns, unit, unit[:, -1:]])
    tableau = np.vstack([tableau, tableau.sum(axis=0)])
    basis, denominator = list(range(count, count + height)), 1
    while tableau[-1, -1]:
        entering = next((column for column in range(count) if tableau[-1, column] > 0), None)
        if entering is None:
            return primitive(tableau[-1, count:-2].tolist())
        rows = [row for row in range(height) if tableau[row, entering] > 0]
        leaving = min(rows, key=lambda row: (fmpq(tableau[row, -1], tableau[row, entering]), basis[row]))
        pivot_row = tableau[leaving]
        tableau = (tableau * pivot_row[entering] - np.outer(tableau[:, entering], pivot_row)) // denominator
        tableau[leaving], basis[leaving], denominator = pivot_row, entering, pivot_row[entering]
    return Empty(tuple(column for row, column in enumerate(basis) if tableau[row, -1]))
