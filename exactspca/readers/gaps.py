"""Missing values: marking them, and leaving out the samples or features that have some."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactspca.errors import InputError
from exactspca.readers.grid import Grid
from exactspca.readers.options import Selection
from exactspca.readers.spelling import rough_value
from exactspca.wording import counted, listed

_LEFT_OUT = {"--drop-incomplete": "such samples", "--drop-incomplete-features": "such features"}


def with_marked_gaps(grid: Grid, marks: Sequence[str]) -> Grid:
    """Make a gap of each cell that spells one of the marks, or the same number."""
    if not marks:
        return grid
    marked = _marked(grid, marks)
    marked[:, [index for index, number in enumerate(grid.columns.numbers) if number in grid.text]] = False
    if not marked.any():
        return grid
    is_small = grid.cells.dtype.kind in "iu" and int(grid.cells.min()) > -(2**53) and int(grid.cells.max()) < 2**53
    cells = grid.cells.astype(float if is_small else grid.cells.dtype if grid.cells.dtype.kind == "f" else object)
    cells[marked] = "NA" if grid.spelled else np.nan
    return replace(grid, cells=cells)


def complete(grid: Grid, selection: Selection, feature_axis: int) -> Grid:
    """A rectangular grid without gaps. The features are its columns, or, in a factor, its rows (axis 0)."""
    missing = grid.missing
    if not missing.any():
        return grid
    if selection.drop_incomplete_features and feature_axis == 1:
        incomplete = np.flatnonzero(missing.any(axis=0)).tolist()
        if len(incomplete) == missing.shape[1]:
            raise InputError("every feature has a missing value; leave out samples instead, with --drop-incomplete")
        names = listed([grid.columns.name(index) for index in incomplete])
        note = f"left out {counted(len(incomplete), 'feature')} with missing values: {names}"
        return grid.without(columns=incomplete).noted(note)
    if not (selection.drop_incomplete or selection.drop_incomplete_features):
        ways = ways_to_leave_out(missing, grid.is_transposed) if feature_axis else ["--drop-incomplete-features"]
        raise gap_error(grid, "fill it in" + "".join(f", or pass {way} to leave out {_LEFT_OUT[way]}" for way in ways))
    incomplete = np.flatnonzero(missing.any(axis=1)).tolist()
    if len(incomplete) == len(missing):
        worst = grid.columns.place(int(missing.sum(axis=0).argmax()))
        raise InputError(
            f"every row has a missing value, most often in {worst}; "
            "leave that out with --drop, or all such features with --drop-incomplete-features"
        )
    noun = "sample" if grid.is_transposed and feature_axis else "row"
    note = (
        f"left out {counted(len(incomplete), noun)} with missing values, starting with {grid.rows.place(incomplete[0])}"
    )
    return grid.without(rows=incomplete).noted(note)


def ways_to_leave_out(gaps: NDArray[np.bool_], features_first: bool) -> list[str]:
    """The options that would leave a table of samples in rows, starting with the one that users will likely want."""
    ways = {
        "--drop-incomplete": np.count_nonzero(~gaps.any(axis=1)) > 1,
        "--drop-incomplete-features": not gaps.any(axis=0).all(),
    }
    return [way for way, works in ways.items() if works][:: -1 if features_first else 1]


def gap_error(grid: Grid, remedy: str) -> InputError:
    row, column = divmod(int(grid.missing.argmax()), grid.cells.shape[1])
    cell = str(grid.cells[row, column])
    what = f"the value is missing ({'NaN' if cell == 'nan' else cell})" if cell else "the cell is empty"
    return InputError(f"{grid.place(row, column)}: {what}; {remedy}")


def _marked(grid: Grid, marks: Sequence[str]) -> NDArray[np.bool_]:
    cells, values = grid.cells, {value for value in map(rough_value, marks) if value == value}
    if grid.denominator > 1:
        values = {float(Fraction(str(value)) * grid.denominator) for value in values if np.isfinite(value)}
    if cells.dtype.kind == "f":
        # A single-precision −99.99 is another number than the double.
        with np.errstate(over="ignore"):
            return np.isin(cells, np.array(list(values)).astype(cells.dtype))
    if cells.dtype != object:
        return np.isin(cells, list(values))

    def is_marked(cell: Any) -> bool:
        return (text := cell if grid.spelled else str(cell).strip()) in marks or rough_value(text) in values

    return np.fromiter(map(is_marked, cells.flat), bool, cells.size).reshape(cells.shape)
