"""Boxes around the directions Y, as integer intervals by column. The rounding is fixed by the certificate format."""

from __future__ import annotations

from itertools import permutations
from math import isqrt

from exactspca.search.node import Box, Column


def halves(box: Box, column: int, row: int, bits: int) -> list[Box | None]:
    """The lower and upper half, each shrunk around its orthonormal points; None if it has none."""
    low, high = box[column][row]
    middle = (low + high) >> 1
    return [clipped(box, column, row, interval, bits) for interval in ((low, middle), (middle, high))]


def clipped(box: Box, column: int, row: int, interval: tuple[int, int], bits: int) -> Box | None:
    old = box[column]
    cut = (*old[:row], (max(old[row][0], interval[0]), min(old[row][1], interval[1])), *old[row + 1 :])
    return _tightened([*box[:column], cut, *box[column + 1 :]], 4**bits)


def _tightened(columns: list[Column], square: int) -> Box | None:
    for index, column in enumerate(columns):
        if (shrunk := _on_sphere(column, square)) is None:
            return None
        columns[index] = shrunk
    for known, index in permutations(range(len(columns)), 2):
        if (shrunk := _orthogonal_to(columns[known], columns[index])) is None:
            return None
        columns[index] = shrunk
    return tuple(columns)


def _on_sphere(column: Column, square: int) -> Column | None:
    nearest = [max(low, -high, 0) ** 2 for low, high in column]
    farthest = [max(high, -low) ** 2 for low, high in column]
    inside, outside = sum(nearest), sum(farthest)
    if not inside <= square <= outside:
        return None
    shrunk = []
    for (low, high), near, far in zip(column, nearest, farthest):
        largest, smallest = isqrt(square - inside + near) + 1, isqrt(max(square - outside + far, 0))
        low, high = max(low, -largest), min(high, largest)
        positive, negative = low > -smallest, high < smallest
        low, high = max(low, smallest) if positive else low, min(high, -smallest) if negative else high
        if low > high:
            return None
        shrunk.append((low, high))
    return tuple(shrunk)


def _orthogonal_to(known: Column, column: Column) -> Column | None:
    terms = [sorted((a * c, a * d, b * c, b * d)) for (a, b), (c, d) in zip(known, column)]
    smallest, largest = sum(term[0] for term in terms), sum(term[3] for term in terms)
    if smallest > 0 or largest < 0:
        return None
    shrunk = []
    for (a, b), (low, high), term in zip(known, column, terms):
        if a * b > 0:
            least, most = term[3] - largest, term[0] - smallest
            quotients = least // a, least // b, most // a, most // b
            low, high = max(low, min(quotients)), min(high, max(quotients) + 1)
        if low > high:
            return None
        shrunk.append((low, high))
    return tuple(shrunk)
