"""A proven bound on the leading eigenvalues of a large matrix, from a Cholesky factor found in doubles.

For any t, P and L, write M = t·Id + P·Pᵀ − L·Lᵀ + E. If P has c − 1 columns, the c largest eigenvalues add up to at
most c·(t + ‖E‖) + ‖P‖²_F. P and L are rounded to a whole part and a fraction so short that BLAS finds E exactly.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from exactspca.exact.integers import Floats
from exactspca.stopping import checkpoint

ENTRY_BITS = 50
_FRACTION_BITS = 20
_TILE = 128
_MAX_ORDER = 2**13  # keeps the products of whole parts and fractions below 2^53


def eigenvalue_ceiling(matrix: Floats, excess: Floats, levels: Iterable[float]) -> Fraction | None:
    """The bound for P ≈ `excess` and the first t in `levels` that has a Cholesky factor, or None if none has.

    The matrix holds integers of up to ENTRY_BITS bits.
    """
    for level in map(math.ceil, levels):
        if (factor := _factor(matrix, level, excess)) is not None:
            return _confirmed(matrix, level, factor, excess.shape[1])
    return None


def _tiles(order: int) -> list[slice]:
    return [slice(start, min(start + _TILE, order)) for start in range(0, order, _TILE)]


def _factor(matrix: Floats, level: int, excess: Floats) -> Floats | None:
    """[P, L], a few columns at a time so that it can be stopped, or None if t is too low."""
    order, kept = excess.shape
    factor = np.zeros((order, kept + order))
    factor[:, :kept], signs = excess, np.where(np.arange(kept + order) < kept, -1.0, 1.0)
    for tile in _tiles(order):
        checkpoint()
        done, width = kept + tile.start, tile.stop - tile.start
        panel = -matrix[tile.start :, tile] - factor[tile.start :, :done] @ (factor[tile, :done] * signs[:done]).T
        try:
            corner = np.linalg.cholesky(panel[:width] + level * np.identity(width))
        except np.linalg.LinAlgError:
            return None
        factor[tile, done : done + width] = corner
        factor[tile.stop :, done : done + width] = np.linalg.solve(corner, panel[width:].T).T
    return factor


def _confirmed(matrix: Floats, level: int, factor: Floats, kept: int) -> Fraction | None:
    order, whole = len(factor), np.rint(factor)
    fraction = np.subtract(factor, whole, out=factor)
    np.rint(np.multiply(fraction, 2**_FRACTION_BITS, out=fraction), out=fraction)
    # Rows shorter than 2^26 keep every partial sum of products below 2^53. A sum of squares in doubles that comes out
    # below 2^52 was exact.
    if not (order + kept <= _MAX_ORDER and np.einsum("ij,ij->i", whole, whole).max() < 2**52):
        return None
    signs, sums = np.where(np.arange(order + kept) < kept, -1.0, 1.0), np.zeros(order, dtype=np.int64)
    # E is symmetric, and the rows of a tile are zero beyond its end.
    for tile in _tiles(order):
        checkpoint()
        used, width = np.s_[tile.start :, : kept + tile.stop], tile.stop - tile.start
        high, low = ((part[used][:width] * signs[used[1]]).T for part in (whole, fraction))
        errors = matrix[tile.start :, tile].astype(np.int64) + (whole[used] @ high).astype(np.int64)
        errors += (whole[used] @ low).astype(np.int64) + (fraction[used] @ high).astype(np.int64) >> _FRACTION_BITS
        errors[np.diag_indices(width)] -= level
        if (errors := abs(errors)).max() >= 2**40:
            return None
        sums[tile.start :] += errors.sum(axis=1)
        sums[tile] += errors[width:].sum(axis=0)
    # Each entry of E lacks the product of the fractions, at most a quarter per column, and was rounded down.
    norm = int(sums.max()) + order * ((order + kept) // 4 + 2)
    columns = whole[:, :kept].astype(np.int64).astype(object) * 2**_FRACTION_BITS + fraction[:, :kept].astype(np.int64)
    return (kept + 1) * (level + norm) + Fraction(int((columns * columns).sum()), 4**_FRACTION_BITS)
