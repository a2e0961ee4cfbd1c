"""A symmetric matrix of which a file lists one triangle, the diagonal included."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from exactspca.readers.grid import Grid


def mirrored(grid: Grid, lengths: Sequence[int]) -> Grid | None:
    """The full grid, or None if the gaps are not one triangle. `lengths` are those of the rows before padding."""
    size, width = grid.cells.shape
    if size != width or size < 2:
        return None
    steps = {longer - shorter for shorter, longer in pairwise(lengths)}
    lower, present, cells = np.tri(size, dtype=bool), ~grid.missing, grid.cells
    # One gap in a 2 × 2 table is more likely a mistake than a triangle.
    if (steps == {1} and not present[~lower].any()) or (size > 2 and (present == lower).all()):
        which, cells = "lower", cells.T
    elif size > 2 and (present == lower.T).all():
        which = "upper"
    elif size > 2 and (present == lower[::-1]).all():
        # Each row starts at the diagonal, as when spaces are all that indents it.
        which, cells = "upper", np.array([np.roll(row, shift) for shift, row in enumerate(cells)])
    else:
        return None
    full = replace(grid, cells=np.where(lower, cells.T, cells), triangle=which)
    return full.noted(f"the file holds the {which} triangle of a matrix, diagonal included; it was mirrored")
