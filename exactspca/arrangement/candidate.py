"""A member of the paper's candidate family, with the point that produced it."""

from __future__ import annotations

from dataclasses import dataclass

from exactspca.problem.problem import Supports

Matrix = tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Candidate:
    """Feasible supports that solve the paper's restricted problem at a point of the lifted space.

    At that point, the score of feature j for support i is K[j, pivots]·forms[i]·K[pivots, j].

    Attributes:
        supports: one ascending tuple of features, or one per component for disjoint supports; none is empty.
        pivots: features whose columns span the range of K.
        forms: one symmetric integer matrix per support, not necessarily positive semidefinite.
        ordering: for a shared support, all features by descending score, ties by index; otherwise None.
        assignment: for disjoint supports, the sets of the optimal circulation, which may be empty; otherwise None.
    """

    supports: Supports
    pivots: tuple[int, ...]
    forms: tuple[Matrix, ...]
    ordering: tuple[int, ...] | None
    assignment: Supports | None
