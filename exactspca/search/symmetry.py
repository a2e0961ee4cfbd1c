"""Exchangeable features: swapping two of them, up to sign, leaves the matrix unchanged."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator

import numpy as np

from exactspca.exact.integers import Indices, Integers, blockwise
from exactspca.problem.covariance import Covariance, Dense
from exactspca.stopping import checkpoint, row_blocks


def first_of_equal(keys: Iterable[Hashable]) -> Indices:
    """For each key, the position where it first occurs."""
    seen: dict[Hashable, int] = {}
    return np.array([seen.setdefault(key, position) for position, key in enumerate(keys)], dtype=np.intp)


def unsigned_rows(rows: Integers) -> Iterable[tuple[int, ...]]:
    """A key that is equal for rows that are equal up to sign."""
    return map(max, map(tuple, rows.tolist()), map(tuple, (-rows).tolist()))


def exchange_classes(covariance: Covariance) -> Indices:
    """For each feature, the first feature that is exchangeable with it."""
    labels, variances = np.arange(covariance.size), first_of_equal(covariance.diagonal.tolist())
    suspects = np.flatnonzero((np.bincount(variances)[variances] > 1) & covariance.correlated)
    labels[~covariance.correlated] = covariance.correlated.argmin()
    if isinstance(covariance, Dense):
        for first, second in _likely_pairs(covariance, suspects, labels):
            if _swappable(covariance, first, second):
                labels[second] = first
        return labels
    blocks = (covariance.rows(suspects[part]) for part in row_blocks(len(suspects), len(covariance.weights)))
    labels[suspects] = suspects[first_of_equal(key for block in blocks for key in unsigned_rows(block))]
    return labels


def classes_of(labels: Indices, features: Indices) -> list[list[int]]:
    """The classes that have more than one of these ascending features."""
    classes: dict[int, list[int]] = {}
    for feature in features[np.bincount(labels[features], minlength=len(labels))[labels[features]] > 1].tolist():
        classes.setdefault(int(labels[feature]), []).append(feature)
    return list(classes.values())


def _likely_pairs(covariance: Dense, suspects: Indices, labels: Indices) -> Iterator[tuple[int, int]]:
    """Pairs, not yet labelled, whose rows have the same hash once their own two columns are left out."""
    mix = np.random.RandomState(0).randint(0, 2**63, covariance.size, dtype=np.uint64)

    def codes(rows: Indices) -> np.ndarray:
        sizes = abs(covariance.floats[rows]).view(np.uint64)
        sizes[np.arange(len(rows)), rows] = 0
        return sizes ^ (sizes >> np.uint64(29))

    hashes = blockwise(lambda part: codes(suspects[part]) @ mix, len(suspects), covariance.size)
    for part in row_blocks(len(suspects), covariance.size):
        firsts = suspects[part]
        agree = hashes[part, None] - hashes == codes(firsts)[:, suspects] * (mix[suspects] - mix[firsts, None])
        for first, matches in zip(firsts.tolist(), agree & (firsts[:, None] < suspects)):
            if labels[first] == first and matches.any():
                yield from ((first, second) for second in suspects[matches].tolist() if labels[second] == second)


def _swappable(covariance: Dense, first: int, second: int) -> bool:
    checkpoint()
    if covariance.diagonal[first] != covariance.diagonal[second]:
        return False
    mine, theirs = covariance.stored[first], covariance.stored[second]
    mine[[first, second]] = theirs[[first, second]] = 0
    return bool((mine == theirs).all() or (mine == -theirs).all())
