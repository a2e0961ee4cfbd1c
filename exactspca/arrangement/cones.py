"""Does a cone have an interior? PuLP with HiGHS proposes the answer, and integers decide."""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpz_mat

from exactspca.arrangement.simplex import Empty, exact_interior_point
from exactspca.arrangement.vectors import Vector, dot, shortened

_POINT_SCALE = 2.0**50
_NEGLIGIBLE_MULTIPLIER = 1e-12


def interior_point(normals: Sequence[Vector]) -> Vector | Empty:
    """A point at which each of these non-zero normals is negative, or the reason why there is none."""
    point, positions = propose(normals)
    if point and all(dot(normal, point) < 0 for normal in normals):
        return shortened(point, normals)
    if positions and _cancel([normals[position] for position in positions]):
        return Empty(positions)
    answer = exact_interior_point(normals)
    return answer if isinstance(answer, Empty) else shortened(answer, normals)


def _cancel(normals: Sequence[Vector]) -> bool:
    """Whether exact Farkas multipliers exist on these normals, as they do on the support of a basic dual solution."""
    kernel, nullity = fmpz_mat(list(normals)).transpose().nullspace()
    multipliers = [kernel[row, 0] for row in range(len(normals))]
    return nullity > 0 and (min(multipliers) >= 0 or max(multipliers) <= 0)


def propose(normals: Sequence[Vector]) -> tuple[Vector, tuple[int, ...]]:
    """In doubles: the point of the unit cube deepest inside the cone, and the normals that have a multiplier."""
    import pulp

    model = pulp.LpProblem("cone", pulp.LpMinimize)
    coordinates = [model.add_variable(f"z{axis}", -1, 1) for axis in range(len(normals[0]))]
    worst = model.add_variable("worst")
    model.setObjective(pulp.LpAffineExpression({worst: 1}))
    rows = []
    for normal in normals:
        largest = max(map(abs, normal))
        terms = [*zip(coordinates, [entry / largest for entry in normal]), (worst, -1)]
        rows.append(pulp.LpConstraint(terms, pulp.LpConstraintLE, rhs=0))
        model.addConstraint(rows[-1])
    if model.solve(pulp.HiGHS(mip=False, msg=False, presolve="off")) != pulp.LpStatusOptimal:
        return (), ()
    point = tuple(round(coordinate.value() * _POINT_SCALE) for coordinate in coordinates)
    return point, tuple(position for position, row in enumerate(rows) if abs(row.pi) > _NEGLIGIBLE_MULTIPLIER)
