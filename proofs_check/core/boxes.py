"""Boxes for the directions Y: one interval of integers, in units of 1/one, for each entry of each column.

Only the span of Y matters, so Y can be rotated to have zeros above a non-negative diagonal. Tightening removes only
points whose columns are not orthonormal, and rounds outward. Where its test passes, a constraint has a solution in the
box, so no interval becomes empty.

Proved in lemma 10 of docs/proofs.md.
"""

import itertools
import math

Interval = tuple[int, int]
Box = tuple[tuple[Interval, ...], ...]


def whole_box(rank: int, columns: int, one: int) -> Box:
    return tuple(((0, 0),) * c + ((0, one),) + ((-one, one),) * (rank - c - 1) for c in range(columns))


def clipped(box: Box, column: int, row: int, low: int, high: int, one: int) -> Box | None:
    """The part of the box with this entry between low and high, tightened; None if it holds no Y."""
    columns = [list(intervals) for intervals in box]
    columns[column][row] = low, high = max(low, box[column][row][0]), min(high, box[column][row][1])
    feasible = (
        low <= high
        and all(_make_unit(intervals, one) for intervals in columns)
        and all(_make_orthogonal(first, second) for first, second in itertools.permutations(columns, 2))
    )
    return tuple(map(tuple, columns)) if feasible else None


def _make_unit(column: list[Interval], one: int) -> bool:
    least = [0 if low <= 0 <= high else min(low * low, high * high) for low, high in column]
    most = [max(low * low, high * high) for low, high in column]
    spare, lacking = one * one - sum(least), one * one - sum(most)
    if spare < 0 or lacking > 0:
        return False
    for i, (low, high) in enumerate(column):
        outer, inner = math.isqrt(spare + least[i]) + 1, math.isqrt(max(lacking + most[i], 0))
        low, high = max(low, -outer), min(high, outer)
        column[i] = (max(low, inner) if low > -inner else low, min(high, -inner) if high < inner else high)
    return True


def _make_orthogonal(known: list[Interval], column: list[Interval]) -> bool:
    products = [[a * b for a in first for b in second] for first, second in zip(known, column)]
    least, most = sum(map(min, products)), sum(map(max, products))
    for i, (low, high) in enumerate(column):
        if known[i][0] > 0 or known[i][1] < 0:
            ends = [rest // end for rest in (max(products[i]) - most, min(products[i]) - least) for end in known[i]]
            column[i] = (max(low, min(ends)), min(high, max(ends) + 1))
    return least <= 0 <= most
