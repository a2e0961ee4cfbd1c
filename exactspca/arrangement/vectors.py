"""Integer vectors as points and normals. Every region here is a cone, so a rational point scales to an integer one."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from operator import mul

Vector = tuple[int, ...]


def dot(left: Sequence[int], right: Sequence[int]) -> int:
    return sum(map(mul, left, right))


def negated(vector: Vector) -> Vector:
    return tuple([-entry for entry in vector])


def primitive(vector: Sequence[int]) -> Vector:
    """The shortest integer vector in the same direction."""
    divisor = math.gcd(*vector)
    return tuple([entry // divisor for entry in vector] if divisor > 1 else vector)


def oriented(vector: Sequence[int]) -> tuple[Vector, int]:
    """One normal for all the multiples of a non-zero vector, and the sign of the vector against it."""
    normal = primitive(vector)
    return (normal, 1) if next(filter(None, normal)) > 0 else (negated(normal), -1)


def distinct_hyperplanes(normals: Iterable[Vector]) -> list[Vector]:
    """Merge parallel normals, and drop zero ones: those are no hyperplanes."""
    return list(dict.fromkeys(oriented(normal)[0] for normal in normals if any(normal)))


def shortened(point: Vector, normals: Sequence[Vector]) -> Vector:
    """A point with few digits strictly on the same side of every hyperplane."""
    sides = [1 if dot(normal, point) > 0 else -1 for normal in normals]
    length, kept = max(map(abs, point)).bit_length(), 4
    while kept < length:
        rounded = [((entry >> (length - kept - 1)) + 1) >> 1 for entry in point]
        if all(side * dot(normal, rounded) > 0 for side, normal in zip(sides, normals)):
            return primitive(rounded)
        kept *= 2
    return point
