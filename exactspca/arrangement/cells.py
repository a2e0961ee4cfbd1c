"""Every full-dimensional cell of a central hyperplane arrangement, each with an integer interior point.

The cells that a hyperplane cuts, among those of the hyperplanes before it, are the cells of that arrangement restricted
to it. So recurse there and step off to both sides. Every cell is met when the last of its facets is added. No general
position is assumed, and only one of each pair of opposite cells is kept until the end.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from exactspca.arrangement.vectors import Vector, negated, oriented
from exactspca.exact.integers import Integers

# Points in rows, and the side (±1) of each hyperplane that they lie on.
Batch = tuple[Integers, NDArray[np.int8]]


def cells(hyperplanes: Sequence[Vector], dimension: int) -> Iterator[Vector]:
    """One interior point of each cell, for normals as `distinct_hyperplanes` returns them.

    >>> len(list(cells([(1, 0, 0), (0, 1, 0), (1, 1, 0)], 3)))
    6
    """
    for points, _ in _half_of_the_cells(hyperplanes, dimension):
        for point in map(tuple, points.tolist()):
            yield point
            if hyperplanes:
                yield negated(point)


def _half_of_the_cells(hyperplanes: Sequence[Vector], dimension: int) -> Iterator[Batch]:
    if len(hyperplanes) <= 1:
        point = hyperplanes[0] if hyperplanes else (0,) * dimension
        yield np.array([point], dtype=object), np.ones((1, len(hyperplanes)), dtype=np.int8)
    elif dimension == 2:
        yield _sectors(hyperplanes)
    else:
        normals = np.array(hyperplanes, dtype=object)
        seen: set[bytes] = set()
        for index in range(len(normals)):
            for points, sides in _beside(normals[index], normals[:index]):
                sides = np.hstack([sides, np.sign(points @ normals[index + 1 :].T).astype(np.int8)])
                keys = np.packbits(sides == sides[:, :1], axis=1)
                fresh = [row for row in np.flatnonzero(sides.all(axis=1)) if _is_new(keys[row].tobytes(), seen)]
                if fresh:
                    yield points[fresh], sides[fresh]


def _is_new(key: Any, seen: set[Any]) -> bool:
    known = key in seen
    seen.add(key)
    return not known


def _beside(normal: Integers, earlier: Integers) -> Iterator[Batch]:
    """Points on both sides of a hyperplane, in the cells of the earlier hyperplanes that it cuts."""
    axis = int(np.flatnonzero(normal)[0])
    others = [other for other in range(len(normal)) if other != axis]
    traces = earlier[:, others] * normal[axis] - np.outer(earlier[:, axis], normal[others])
    merged: dict[Vector, int] = {}
    positions, flips = [], []
    for trace, flip in map(oriented, traces.tolist()):
        positions.append(merged.setdefault(trace, len(merged)))
        flips.append(flip)
    # Integer points are at least 1 off each earlier hyperplane; stretched so much, a unit step crosses none.
    stretch = 1 + max(map(abs, earlier[:, axis]), default=0)
    for inner_points, inner_sides in _half_of_the_cells(list(merged), len(others)):
        count = len(inner_points)
        points = np.empty((2, count, len(normal)), dtype=object)
        points[:, :, others] = inner_points * (stretch * normal[axis])
        on_hyperplane = inner_points @ normal[others] * -stretch
        points[0, :, axis], points[1, :, axis] = on_hyperplane + 1, on_hyperplane - 1
        sides = np.empty((2, count, len(earlier) + 1), dtype=np.int8)
        sides[:, :, :-1] = inner_sides[:, positions] * np.array(flips, dtype=np.int8)
        sides[0, :, -1], sides[1, :, -1] = 1, -1
        yield points.reshape(2 * count, -1), sides.reshape(2 * count, -1)


def _sectors(lines: Sequence[Vector]) -> Batch:
    """In the plane, the normals point into one half; sort them by angle and turn them by a right angle."""
    order = sorted(range(len(lines)), key=lambda line: (1, fmpq(*lines[line][::-1])) if lines[line][0] else (2, 0))
    rays = np.array([(-lines[line][1], lines[line][0]) for line in order], dtype=object)
    following = np.vstack([rays[1:], -rays[:1]])
    passed = np.argsort(order) <= np.arange(len(lines))[:, None]
    return rays + following, np.where(passed, -1, 1).astype(np.int8)
