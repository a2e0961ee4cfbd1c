"""The few largest eigenpairs of a large matrix, without the cubic cost of exact products.

Newton's method refines each vector, with doubles solving for the corrections. A residual r puts an eigenvalue within
‖r‖ of the Rayleigh quotient. If those intervals are disjoint and lie above a proven bound on all other eigenvalues,
they hold the largest ones.
"""

from __future__ import annotations

import math

import numpy as np

from exactspca.exact.eigen import Eigensystem
from exactspca.exact.eigenbounds import upper_bounds
from exactspca.exact.integers import Integers, from_floats, to_floats

# Gaps must be above 2^−_GAP_BITS of the norm; the spare bits make up for what small gaps magnify.
_GAP_BITS = 14
_SPARE_BITS = 40
_COARSE_BITS = 50


def leading_pairs(matrix: Integers, count: int, bits: int) -> Eigensystem | None:
    """Like `diagonalize` for the first `count` < order pairs only, or None if their gaps are too small."""
    fine = bits + _SPARE_BITS
    estimates, basis = np.linalg.eigh(to_floats(matrix, bits))
    estimates, basis = estimates[::-1], basis[:, ::-1]
    if (estimates[:count] - estimates[1 : count + 1]).min() <= abs(estimates).max() * 2.0**-_GAP_BITS:
        return None
    gaps = estimates[:count] - estimates[:, None]
    np.fill_diagonal(gaps, np.inf)
    vectors = from_floats(basis[:, :count], fine)
    for _ in range(bits // 20 + 2):
        lengths = [math.isqrt(square) for square in (vectors * vectors).sum(axis=0)]
        vectors = (vectors << fine) // np.array(lengths, dtype=object)
        image = matrix @ vectors
        values = (image * vectors).sum(axis=0) >> 2 * fine - _SPARE_BITS
        residual = image - (vectors * values >> _SPARE_BITS)
        size = math.isqrt((residual * residual).sum(axis=0).max())
        if size >> fine - _GAP_BITS == 0:
            break
        scale = size.bit_length()
        step = from_floats(basis @ (basis.T @ to_floats(residual, scale) / gaps), 60)
        vectors = vectors + (step << scale >> bits + 60)
    else:
        return None
    values, radius = values >> _SPARE_BITS, 3
    ceilings = [*values[1:] + radius, _bound_on_the_rest(matrix, estimates, basis[:, :count], bits)]
    separated = all(value - radius > ceiling for value, ceiling in zip(values, ceilings))
    return Eigensystem(values, vectors >> _SPARE_BITS, radius, bits) if separated else None


def _bound_on_the_rest(matrix: Integers, estimates: np.ndarray, leading: np.ndarray, bits: int) -> int:
    """Subtracting any matrix of rank c leaves a largest eigenvalue of at least the (c+1)-th largest (Weyl)."""
    coarse = min(_COARSE_BITS - len(matrix).bit_length(), bits) // 2 * 2
    count = leading.shape[1]
    columns = from_floats(leading * np.sqrt(estimates[:count] - estimates[count]), coarse // 2)
    deflated = (matrix >> bits - coarse) - columns @ columns.T
    return int(upper_bounds(deflated[None], 1)[0]) + len(matrix) << bits - coarse
