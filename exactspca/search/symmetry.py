"""Exchangeable features: swapping two of them, up to sign, leaves the matrix unchanged."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

import numpy as np

from exactspca.exact.integers import Indices, Integers
from exactspca.problem.covariance import Covariance, Dense


def first_of_equal(keys: Iterable[Hashable]) -> Indices:
    """For each key, the position where it first occurs."""
    seen: dict[Hashable, int] = {}
    return np.array([seen.setdefault(key, position) for position, key in enumerate(keys)], dtype=np.intp)


def unsigned_rows(rows: Integers) -> Iterable[tuple[int, ...]]:
    """A key that is equal for rows that are equal up to sign."""
    return map(max, map(tuple, rows.tolist()), map(tuple, (-rows).tolist()))


def exchange_classes(covariance: Covariance) -> Indices:
    """For each feature, the first feature that is exchangeable with it."""
    if not isinstance(covariance, Dense):
        return first_of_equal(unsigned_rows(covariance.rows()))
    labels = np.arange(covariance.size)
    for first, second in zip(*np.nonzero(_suspects(covariance))):
        if labels[first] == first and labels[second] == second and _swappable(covariance.matrix, first, second):
            labels[second] = first
    return labels


def _suspects(covariance: Dense) -> np.ndarray:
    """Pairs whose rows have the same hash once the columns of the pair are left out; the hash wraps around."""
    sizes = abs(covariance.floats).view(np.uint64)
    sizes = sizes ^ (sizes >> np.uint64(29))
    mix = np.random.RandomState(0).randint(0, 2**63, covariance.size, dtype=np.uint64)
    hashes = (sizes @ mix - sizes.diagonal() * mix)[:, None] - sizes * mix
    return np.triu((hashes == hashes.T) & (sizes.diagonal() == sizes.diagonal()[:, None]), 1)


def _swappable(matrix: Integers, first: int, second: int) -> bool:
    if matrix[first, first] != matrix[second, second]:
        return False
    mine, theirs = matrix[first].copy(), matrix[second].copy()
    mine[[first, second]] = theirs[[first, second]] = 0
    return bool((mine == theirs).all() or (mine == -theirs).all())
