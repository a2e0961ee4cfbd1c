"""Part 2 of a certificate: a rational point at which the supports are the paper's candidate."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from exactspca.arrangement.repair import repair_supports
from exactspca.certificate.components import Components, components_of
from exactspca.certificate.encoding import texts
from exactspca.exact.integers import Integers
from exactspca.exact.rationals import integer_text
from exactspca.exact.value import Value, blocks_of
from exactspca.problem.covariance import Dense
from exactspca.problem.problem import Problem, Supports, as_supports, largest_variances
from exactspca.problem.spectrum import FULL_ORDER
from exactspca.search.assignment import best_assignment
from exactspca.search.target import Incumbent

if TYPE_CHECKING:
    from exactspca.arrangement import Candidate


class Point(NamedTuple):
    """Feature j scores u·form·uᵀ, where u is row j of (N + shift·Id)[:, features]·vectors."""

    features: tuple[int, ...]
    vectors: Integers
    form: Integers


@dataclass(frozen=True, eq=False)
class Witness:
    """`points` and `assignment` follow the order of `supports`."""

    supports: Supports
    shift: int
    points: list[Point]
    ordering: tuple[int, ...] | None
    assignment: Supports | None

    def encoded(self, order: Supports) -> dict[str, Any]:
        places = [self.supports.index(support) for support in order]
        points = [self.points[place] for place in places]
        encoded: dict[str, Any] = {
            "shift": integer_text(self.shift),
            "points": [
                {"features": list(p.features), "vectors": texts(p.vectors), "form": texts(p.form)} for p in points
            ],
        }
        if self.assignment is None:
            return encoded | {"ordering": list(self.ordering or ())}
        assigned = [list(self.assignment[place]) for place in places]
        returned = sorted(itertools.chain(*assigned))
        return encoded | {
            "circulation": {"supply": list(map(len, assigned)), "assigned": assigned, "returned": returned}
        }


def witness_of_cell(candidate: Candidate) -> Witness:
    """The witness that one of the paper's algorithms found. At rank 0 it has no pivot, and every score is zero."""
    pivots = candidate.pivots or (0,)
    forms = [np.array(form if candidate.pivots else [[0]], dtype=object) for form in candidate.forms]
    points = [Point(pivots, np.identity(len(pivots), dtype=object), form) for form in forms]
    return Witness(candidate.supports, 0, points, candidate.ordering, candidate.assignment)


def witness_near(
    problem: Problem, incumbent: Incumbent, accuracy: int, is_as_good: Callable[[Value, Value], bool]
) -> tuple[Incumbent, Witness]:
    """Supports at least as good as the incumbent's, which lead at its rounded loadings.

    At the exact loadings of a semidefinite matrix the leading supports are never worse, so enough bits succeed.
    """
    attempt = 0
    if not any(problem.covariance.diagonal[list(support)].any() for support in incumbent.supports):
        # Features without variance give no direction, and any others are at least as good.
        incumbent = max(incumbent, Incumbent.of(problem, largest_variances(problem)), key=lambda rival: rival.value)
    while True:
        bits, shift = 64 << max(attempt - 1, 0), _semidefinite_shift(problem, attempt) if attempt else 0
        parts = [
            components_of(problem, support, block, max(accuracy, bits))
            for support, block in zip(incumbent.supports, blocks_of(incumbent.value))
        ]
        witness = _witness_at(problem, _points(parts, bits, shift), shift, incumbent.supports)
        if witness is not None:
            if sorted(witness.supports) == sorted(incumbent.supports):
                return incumbent, witness
            leader = Incumbent.of(problem, witness.supports)
            if is_as_good(leader.value, incumbent.value):
                return leader, witness
        attempt += 1


def _semidefinite_shift(problem: Problem, attempt: int) -> int:
    covariance = problem.covariance
    if not isinstance(covariance, Dense):
        return 0
    if attempt > 2 and covariance.size > FULL_ORDER:
        # The smallest eigenvalue of a large matrix is only an estimate. This is enough for any two supports.
        return 2 * problem.capacity << covariance.exponent
    lowest = covariance.spectrum[-1] - 1e-14 * covariance.size**2
    return 0 if lowest > 0 else (math.ceil(-lowest * 2.0**61) << covariance.exponent >> 60) + 1


def _points(parts: list[Components], bits: int, shift: int) -> list[Point]:
    """Each form is about the inverse of the variances, all on one scale; a variance of zero is left out."""
    variances = [[variance + shift if variance + shift > 0 else 0 for variance in part.variances] for part in parts]
    positive = [variance for row in variances for variance in row if variance] or [Fraction(1)]
    # Small variances magnify the rounding of the vectors, which therefore keep as many more bits.
    kept = min(bits + int(max(positive) / min(positive)).bit_length(), *(part.system.bits for part in parts))
    scale, points = max(positive) * 2**bits, []
    for part, row in zip(parts, variances):
        dropped = part.system.bits - kept
        inverses = np.array([scale // variance if variance else 0 for variance in row], dtype=object)
        points.append(Point(part.support, (part.vectors + (1 << dropped >> 1)) >> dropped, np.diag(inverses)))
    return points


def _witness_at(problem: Problem, points: list[Point], shift: int, preferred: Supports) -> Witness | None:
    covariance, rows = problem.covariance, []
    for point in points:
        images = covariance.times(point.features, point.vectors)
        images[list(point.features)] += point.vectors * shift
        rows.append((images * images) @ point.form.diagonal())
    scores = np.array(rows)
    if not scores.any() and covariance.diagonal.any():
        return None
    if problem.disjoint:
        assignment = best_assignment(scores, problem.capacity, preferred)
        return Witness(repair_supports(assignment, covariance.size), shift, points, None, assignment)
    others = set(range(covariance.size)).difference(preferred[0])
    ordering = tuple(sorted([*preferred[0], *sorted(others)], key=scores[0].tolist().__getitem__, reverse=True))
    return Witness(as_supports([ordering[: problem.sparsity]]), shift, points, ordering, None)
