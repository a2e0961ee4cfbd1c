"""From a square grid to the table of a covariance matrix. Choosing a column chooses its row too."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from exactspca.errors import InputError
from exactspca.readers.gaps import gap_error
from exactspca.readers.grid import Grid, Table
from exactspca.readers.options import Selection
from exactspca.readers.selection import converted, only_features
from exactspca.readers.spelling import rough_value
from exactspca.wording import counted, listed


def square_table(grid: Grid, selection: Selection) -> Table:
    if not grid.is_square:
        rows, columns = grid.cells.shape
        raise InputError(
            f"a covariance matrix is square, but this table has {counted(rows, 'row')} and "
            f"{counted(columns - len(grid.other_columns), 'column')} of numbers; for samples in rows pass --kind data"
        )
    grid = _with_unit_diagonal(aligned(grid))
    chosen = selection.indices(grid.columns, grid.aside)
    return converted(_complete(grid.take(chosen, chosen), selection))


def aligned(grid: Grid) -> Grid:
    """The numbers alone, with the rows in the order of the columns."""
    labellings = [grid.rows.labels, *map(grid.words, sorted(grid.text_columns))]
    aside = grid.aside | {grid.columns.name(index) for index in grid.other_columns}
    grid = replace(only_features(grid, range(grid.cells.shape[1])), aside=aside)
    if grid.columns.names is None:
        return grid if grid.rows.names is None else grid.transposed()
    order = next(filter(None, (_positions(grid.columns.names, labels) for labels in labellings if labels)), None)
    if order is None or order == sorted(order):
        return grid
    # Where the cells are symmetric as they stand, the labels may be what is wrong.
    if grid.triangle or np.array_equal(grid.cells, grid.cells.T):
        raise InputError("the rows and the columns name the same features in different orders; sort them alike")
    return grid.take(rows=order).noted("the rows were put in the order of the columns, by their labels")


def _positions(names: Sequence[str], labels: Sequence[str]) -> list[int] | None:
    """Where each name is among the labels, if they are the same but for their order and what R does to headings."""
    for key in (str, _simplified):
        positions = {key(label): position for position, label in enumerate(labels)}
        if len(positions) == len(names) and positions.keys() == set(map(key, names)):
            return [positions[key(name)] for name in names]
    return None


def _simplified(name: str) -> str:
    return re.sub(r"^x(?=\d)|[\W_]", "", name.casefold())


def _with_unit_diagonal(grid: Grid) -> Grid:
    """R's corrr leaves out the diagonal of a correlation matrix, and may leave out one triangle too."""
    missing, size = grid.missing, len(grid.cells)
    if size < 2 or not missing.diagonal().all() or grid.columns.labels is None or grid.denominator > 1:
        return grid
    if missing.all() or not all(abs(rough_value(str(cell))) <= 1 for cell in grid.cells[~missing]):
        return grid
    upper = ~np.tri(size, dtype=bool)
    is_triangle = missing[upper].all() or missing.T[upper].all()
    cells = np.where(missing, grid.cells.T, grid.cells) if is_triangle else grid.cells.copy()
    np.fill_diagonal(cells, "1" if grid.spelled else 1)
    note = "the diagonal is missing and the other entries lie in [-1, 1]; they were read as correlations"
    return replace(grid, cells=cells).noted(note + ", and mirrored" * bool(is_triangle))


def _complete(grid: Grid, selection: Selection) -> Grid:
    missing = grid.missing
    if not missing.any():
        return grid
    # numpy and pandas give a constant feature a whole row of NaN; R keeps the 1 on the diagonal.
    undefined = (missing | np.eye(len(missing), dtype=bool)).all(axis=1) & missing.any(axis=1)
    if undefined.all():
        undefined = missing.diagonal()
    if undefined.any() and not undefined.all():
        if not (selection.drop_incomplete or selection.drop_incomplete_features):
            raise InputError(
                f"the matrix has only NaN or gaps for {_names(grid, undefined)}, as a correlation matrix has for a "
                "constant feature; pass --drop-incomplete-features to leave out such features"
            )
        return _complete(_without(grid, undefined, "their rows hold only NaN or gaps"), selection)
    incomplete = missing.any(axis=0) | missing.any(axis=1)
    if selection.drop_incomplete_features and not incomplete.all():
        return _without(grid, incomplete, "their rows have gaps")
    raise gap_error(grid, "fill it in" + _other_remedy(grid, bool(incomplete.all())))


def _other_remedy(grid: Grid, all_incomplete: bool) -> str:
    """Only a table that is not symmetric can be meant as data."""
    both = ~(grid.missing | grid.missing.T)
    np.fill_diagonal(both, False)
    if not both.any() or (grid.cells[both] != grid.cells.T[both]).any():
        return ", or, if the rows are samples, pass --kind data with --drop-incomplete"
    if grid.spelled and grid.missing[0, 0] and grid.columns.labels is None:
        return ", or pass --header if the first row holds names"
    return "" if all_incomplete else ", or pass --drop-incomplete-features to leave out such features"


def _without(grid: Grid, mask: Any, reason: str) -> Grid:
    indices = np.flatnonzero(mask).tolist()
    return grid.without(indices, indices).noted(f"left out, because {reason}: {_names(grid, mask)}")


def _names(grid: Grid, mask: Any) -> str:
    return listed([grid.columns.name(index) for index in np.flatnonzero(mask).tolist()])
