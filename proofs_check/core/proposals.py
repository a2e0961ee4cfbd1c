"""Approximate decompositions. Nothing here is trusted: the callers are sound for any integers returned."""

import itertools

import numpy as np

from proofs_check.core.integers import Array, bit_length, isqrt

_to_int = np.frompyfunc(int, 1, 1)


def decompose(matrices: Array, count: int) -> tuple[Array, Array]:
    """For each matrix, t near its `count`-th largest eigenvalue, and the eigenvectors scaled by √|λ − t|, ascending."""
    size = bit_length(matrices)
    if size > 100:
        values, vectors, bits = _jacobi(matrices, size // 2 + 24)
        levels = values[:, -count]
        return levels, vectors * isqrt(abs(values - levels[:, None]) << 2 * bits)[:, None, :] >> 2 * bits
    values, vectors = np.linalg.eigh(matrices.astype(float))
    levels = values[:, -count]
    columns = np.rint(vectors * np.sqrt(abs(values - levels[:, None]))[:, None, :])
    if size + matrices.shape[-1].bit_length() < 62:
        return levels.astype(np.int64), columns.astype(np.int64)
    return _to_int(levels), _to_int(columns)


def leading(matrix: Array, count: int, bits: int) -> tuple[int, Array]:
    """t near the `count`-th largest eigenvalue, and the eigenvectors above it scaled by 2^bits·√(λ − t)."""
    if count == 1:
        return int(np.linalg.eigvalsh(matrix.astype(float))[-1]), np.zeros((len(matrix), 0), dtype=object)
    values, vectors = np.linalg.eigh(matrix.astype(float))
    excess = vectors[:, 1 - count :] * np.sqrt(values[1 - count :] - values[-count])
    return int(values[-count]), _to_int(np.ldexp(excess, bits))


def cholesky(matrix: Array, reserve: int, bits: int) -> Array | None:
    """About 2^bits times the Cholesky factor of matrix − reserve·Id, in int64; None if there seems to be none."""
    work = matrix.astype(float)
    work[np.diag_indices(len(work))] -= reserve
    try:
        work = np.linalg.cholesky(work)
    except np.linalg.LinAlgError:
        return None
    return np.rint(np.ldexp(work, bits, out=work), out=work).astype(np.int64)


def _jacobi(matrices: Array, bits: int) -> tuple[Array, Array, int]:
    """Cyclic Jacobi rotations in fixed point, for precisions beyond doubles."""
    order = matrices.shape[-1]
    work, small = matrices.copy(), 1 << max(bit_length(matrices) - bits + 16, 4)
    vectors = np.array([np.identity(order, dtype=object) << bits] * len(matrices))
    for _ in range(60):
        if abs(np.triu(work, 1)).max() < small:
            break
        for p, q in itertools.combinations(range(order), 2):
            gap, coupling = work[:, p, p] - work[:, q, q], 2 * work[:, p, q]
            x = np.maximum(abs(gap) + isqrt(gap * gap + coupling * coupling), 1)
            y = np.where(gap < 0, -coupling, coupling)
            length = isqrt((x * x + y * y) << 2 * bits)
            cosine, sine = ((x << 2 * bits) // length)[:, None], ((y << 2 * bits) // length)[:, None]
            for target in (work, work.swapaxes(1, 2), vectors):
                first, second = target[:, :, p], target[:, :, q]
                turned = (cosine * first + sine * second) >> bits, (cosine * second - sine * first) >> bits
                target[:, :, p], target[:, :, q] = turned
    values = work.diagonal(axis1=1, axis2=2)
    ascending = np.argsort(values, axis=1)
    return np.take_along_axis(values, ascending, 1), np.take_along_axis(vectors, ascending[:, None, :], 2), bits
