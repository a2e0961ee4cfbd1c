"""The few walls of a cone that bound it, by Clarkson's method, with every answer verified."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from exactspca.arrangement.cones import interior_point
from exactspca.arrangement.factorization import scaled_inverse
from exactspca.arrangement.simplex import Empty
from exactspca.arrangement.vectors import Vector, negated
from exactspca.exact.integers import Integers


def facets(normals: Sequence[Vector], inside: Vector, poll: Callable[[], None] = lambda: None) -> list[Vector]:
    """Some of the normals, all negative at `inside`, that imply the rest. Ties may leave a few that are no facets."""
    remaining = np.array(normals, dtype=object)
    kept: list[Vector] = []
    while len(remaining):
        poll()
        beyond = interior_point([*kept, negated(tuple(remaining[0]))], inside)
        if isinstance(beyond, Empty):
            basis = np.array([kept[position] for position in beyond.positions if position < len(kept)], dtype=object)
            remaining = remaining[~_implied(remaining, basis)]
        else:
            # The wall that the segment from inside to beyond meets first.
            heights, depths = (remaining @ np.array([beyond, negated(inside)], dtype=object).T).T
            first = max(np.flatnonzero(heights > 0), key=lambda row: fmpq(heights[row], depths[row]))
            kept.append(tuple(remaining[first]))
            remaining = np.delete(remaining, first, axis=0)
    return kept


def _implied(normals: Integers, basis: Integers) -> NDArray[np.bool_]:
    """Which normals are non-negative combinations of the independent rows of `basis`."""
    inverse, scale = scaled_inverse(basis @ basis.T)
    multipliers = normals @ (basis.T @ inverse)
    implied = (multipliers >= 0).all(axis=1)
    if len(basis) < normals.shape[1]:
        implied &= (multipliers @ basis == normals * scale).all(axis=1)
    return implied
