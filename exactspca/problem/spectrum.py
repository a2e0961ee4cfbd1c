"""The leading eigenvalues of the matrix, in doubles. They are shown and used to propose; nothing rests on them."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from exactspca.exact.integers import Floats

# Up to this order LAPACK finds all eigenvalues in about a tenth of a second. It cannot be interrupted.
FULL_ORDER = 1000
_BLOCK = 16
_MAX_BLOCKS = 24


def ritz_pairs(times: Callable[[Floats], Floats], order: int, count: int) -> tuple[Floats, Floats]:
    """Eigenvalues, descending, and the first `count` vectors, on a block Krylov space of a large symmetric matrix.

    `times` multiplies rows by the matrix. The first values approach its largest eigenvalues, and the last one its
    smallest. If the matrix is a shift plus a rank below the block's width, all of them are exact.
    """
    random, width = np.random.RandomState(0), min(max(_BLOCK, count), order)
    basis: Floats = np.zeros((0, order))
    block: Floats = random.standard_normal((width, order))
    images, total = basis, -np.inf
    for turn in range(min(_MAX_BLOCKS, order // width)):
        # The noise gives new directions where the space is already invariant.
        block = block / (abs(block).max() or 1) + 1e-15 * random.standard_normal(block.shape)
        for _ in range(2):
            block = np.linalg.qr((block - block @ basis.T @ basis).T)[0].T
        basis, images = np.vstack([basis, block]), np.vstack([images, block := times(block)])
        if turn % 2:
            before, total = total, np.linalg.eigvalsh(images @ basis.T)[-count:].sum()
            if total - before <= 1e-13 * abs(total):
                break
    values, vectors = np.linalg.eigh(images @ basis.T)
    return values[::-1], basis.T @ vectors[:, ::-1][:, :count]


def leading_pairs(matrix: Floats, count: int) -> tuple[Floats, Floats]:
    """The `count` largest eigenvalues of a symmetric matrix, descending, and their vectors."""
    if len(matrix) > max(FULL_ORDER, 4 * count):
        values, vectors = ritz_pairs(lambda rows: rows @ matrix, len(matrix), count)
        return values[:count], vectors
    values, vectors = np.linalg.eigh(matrix)
    return values[::-1][:count], vectors[:, ::-1][:, :count]
