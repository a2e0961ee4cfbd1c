"""A symmetric matrix of which a file lists one triangle, the diagonal included."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from exactspca.readers.grid import Grid


def mirrored(grid: Grid, ragged: bool) -> Grid | None:
    """The full grid, or None if the gaps are not exactly one triangle. `ragged` says that short rows were padded."""
    size, width = grid.cells.shape
    if size != width or size < 2 or not (grid.missing[0, -1] or grid.missing[-1, -1] or grid.missing[-1, 0]):
        return None
    lower, present = np.tri(size, dtype=bool), ~grid.missing
    cells = grid.cells
    # One gap in a 2 × 2 table is more likely a mistake than a triangle.
    if (present == lower).all() and (size > 2 or ragged):
        which, cells = "lower", cells.T
    elif size > 2 and (present == lower.T).all():
        which = "upper"
    elif size > 2 and (present == lower[::-1]).all():
        # Each row starts at the diagonal, as when spaces are all that indents it.
        which, cells = "upper", np.array([np.roll(row, shift) for shift, row in enumerate(cells)])
    else:
        return None
    full = replace(grid, cells=np.where(lower, cells.T, cells), mirrored=True)
    return full.noted(f"the file holds the {which} triangle of a matrix, diagonal included; it was mirrored")
