"""Does a cone have an interior? PuLP with HiGHS proposes the answer, and integers decide."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from flint import fmpz_mat

from exactspca.arrangement.simplex import Empty, exact_interior_point
from exactspca.arrangement.vectors import Vector, dot, shortened
from exactspca.exact.integers import Floats

_ROWS_PER_DIMENSION = 8
_POINT_SCALE = 2.0**50
_NEGLIGIBLE_MULTIPLIER = 1e-12


def interior_point(normals: Sequence[Vector], near: Vector) -> Vector | Empty:
    """A point at which each of these non-zero normals is negative, or the reason why there is none.

    Few normals matter, so the program starts with those that are largest at the point `near`, and grows as needed.
    """
    rows = np.array([_scaled(normal) for normal in normals])
    point, working = near, list[int]()
    while len(working) < len(normals):
        depths = rows @ _scaled(point)
        depths[working] = -np.inf
        batch = min(_ROWS_PER_DIMENSION * len(near), len(normals) - len(working))
        working += np.argsort(-depths, kind="stable")[:batch].tolist()
        point, tight = propose(rows[working])
        if any(dot(normals[position], point) >= 0 for position in working):
            positions = tuple(working[row] for row in tight)
            if positions and _cancel([normals[position] for position in positions]):
                return Empty(positions)
            break
        if all(dot(normal, point) < 0 for normal in normals):
            return shortened(point, normals)
    answer = exact_interior_point(normals)
    return answer if isinstance(answer, Empty) else shortened(answer, normals)


def _scaled(vector: Vector) -> list[float]:
    largest = max(map(abs, vector))
    return [entry / largest for entry in vector]


def _cancel(normals: Sequence[Vector]) -> bool:
    """Whether exact Farkas multipliers exist on these normals, as they do on the support of a basic dual solution."""
    kernel, nullity = fmpz_mat(list(normals)).transpose().nullspace()
    multipliers = [kernel[row, 0] for row in range(len(normals))]
    return nullity == 1 and (min(multipliers) >= 0 or max(multipliers) <= 0)


def propose(normals: Floats) -> tuple[Vector, tuple[int, ...]]:
    """In doubles: the point of the unit cube deepest inside the cone, and the normals that have a multiplier."""
    import pulp

    model = pulp.LpProblem("cone", pulp.LpMinimize)
    coordinates = [model.add_variable(f"z{axis}", -1, 1) for axis in range(normals.shape[1])]
    worst = model.add_variable("worst")
    model.setObjective(pulp.LpAffineExpression({worst: 1}))
    rows = []
    for normal in normals.tolist():
        rows.append(pulp.LpConstraint([*zip(coordinates, normal), (worst, -1)], pulp.LpConstraintLE, rhs=0))
        model.addConstraint(rows[-1])
    if model.solve(pulp.HiGHS(mip=False, msg=False, presolve="off")) != pulp.LpStatusOptimal:
        return (0,) * len(coordinates), ()
    point = tuple(round(coordinate.value() * _POINT_SCALE) for coordinate in coordinates)
    return point, tuple(position for position, row in enumerate(rows) if abs(row.pi) > _NEGLIGIBLE_MULTIPLIER)
