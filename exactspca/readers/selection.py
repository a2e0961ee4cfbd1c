"""From a grid to a table: choosing columns, dealing with gaps, and converting what is left."""

from __future__ import annotations

import numbers
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from exactspca.errors import InputError
from exactspca.exact.matrices import EntryError, RationalMatrix, to_rational_matrix
from exactspca.readers.grid import Axis, Grid, Table
from exactspca.readers.numerals import parse_grid
from exactspca.readers.spelling import counted, counts_up, feature_names, listed, quoted

_SUMMARY_LABELS = frozenset({"total", "totals", "grand total", "sum", "mean", "average"})


@dataclass(frozen=True)
class Selection:
    columns: tuple[str | int, ...] | None = None
    drop: tuple[str | int, ...] = ()
    drop_incomplete: bool = False

    @classmethod
    def of(cls, columns: Any, drop: Any, drop_incomplete: bool) -> Selection:
        return cls(None if columns is None else _keys(columns), () if drop is None else _keys(drop), drop_incomplete)

    def indices(self, axis: Axis) -> list[int]:
        names = feature_names(axis.names, len(axis.numbers))[0]
        positions = {unicodedata.normalize("NFC", name): index for index, name in enumerate(names)}

        def find(keys: Iterable[str | int], flag: str) -> Iterable[int]:
            for key in keys:
                if not isinstance(key, str) and 0 <= key < len(names):
                    yield key
                elif isinstance(key, str) and (name := unicodedata.normalize("NFC", key)) in positions:
                    yield positions[name]
                elif not (flag == "--drop" and key == axis.title):
                    raise InputError(f"{flag}: there is no column {quoted(key)}; choose from {listed(names, 15)}")

        dropped = set(find(self.drop, "--drop"))
        chosen = range(len(names)) if self.columns is None else dict.fromkeys(find(self.columns, "--columns"))
        if kept := [index for index in chosen if index not in dropped]:
            return kept
        raise InputError("no column is left; change --columns or --drop")


def _keys(keys: Any) -> tuple[str | int, ...]:
    keys = keys if isinstance(keys, Iterable) and not isinstance(keys, str) else [keys]
    return tuple(
        int(key) if isinstance(key, numbers.Integral) and not isinstance(key, bool) else str(key) for key in keys
    )


def is_square(grid: Grid) -> bool:
    rows, columns = grid.cells.shape
    return rows == columns - len(grid.text_columns)


def rectangular_table(grid: Grid, selection: Selection) -> Table:
    """The numbers of a data table or a factor."""
    if grid.triangle:
        raise InputError("the file holds one triangle of a symmetric matrix; fill the gaps, or pass --kind covariance")
    grid = _feature_columns(grid, selection)
    incomplete = grid.missing.any(axis=1)
    if incomplete.any():
        if not selection.drop_incomplete:
            raise _gap_error(grid, "fill it in, or leave out such rows (--drop-incomplete) or the column (--drop)")
        if incomplete.all():
            worst = grid.columns.place(int(grid.missing.sum(axis=0).argmax()))
            raise InputError(f"every row has a missing value, most often in {worst}; leave that out with --drop")
        first = grid.rows.place(int(incomplete.argmax()))
        note = f"left out {counted(int(incomplete.sum()), 'row')} with missing values, starting with {first}"
        grid = grid.take(rows=np.flatnonzero(~incomplete).tolist()).noted(note)
    if not (grid.rows.names and grid.rows.names[-1].lower().rstrip(":") in _SUMMARY_LABELS):
        return _converted(grid)
    last = grid.rows.place(-1)
    table = _converted(grid.noted(f"{last} is read like any other row; delete it if it is a summary"))
    if (table.matrix.numerators[:-1].sum(axis=0) == table.matrix.numerators[-1]).all():
        raise InputError(f"{last} is the total of the other rows; delete it, or rename it to have it read")
    return table


def square_table(grid: Grid, selection: Selection) -> Table:
    """The numbers of a covariance matrix. Choosing a column chooses its row too."""
    if not is_square(grid):
        rows, columns = grid.cells.shape
        raise InputError(
            f"a covariance matrix is square, but this table has {counted(rows, 'row')} and "
            f"{counted(columns - len(grid.text_columns), 'column')} of numbers; for samples in rows pass --kind data"
        )
    grid = _without_text(grid, range(grid.cells.shape[1]))
    across, down = grid.columns.names, grid.rows.names
    if across and down and across != down and sorted(across) == sorted(down):
        raise InputError("the rows and the columns name the same features in different orders; sort them alike")
    if across is None and down is not None:
        grid = grid.transposed()
    chosen = selection.indices(grid.columns)
    grid = grid.take(chosen, chosen)
    # numpy and pandas give a constant feature a whole row of NaN; R keeps the 1 on the diagonal.
    size = len(chosen)
    undefined = (grid.missing | np.eye(size, dtype=bool)).all(axis=1) & grid.missing.any(axis=1)
    if undefined.all():
        undefined = grid.missing.diagonal()
    if undefined.any() and not undefined.all():
        names = listed([grid.columns.name(index) for index in np.flatnonzero(undefined).tolist()])
        if not selection.drop_incomplete:
            raise InputError(
                f"the matrix has only NaN or gaps for {names}, as a correlation matrix has for a constant feature; "
                "leave out such features (--drop-incomplete or --drop)"
            )
        kept = np.flatnonzero(~undefined).tolist()
        grid = grid.take(kept, kept).noted(f"left out, because their rows hold only NaN or gaps: {names}")
    if grid.missing.any():
        raise _gap_error(grid, "fill it in, or, if the rows are samples, pass --kind data --drop-incomplete")
    return _converted(grid)


def _without_text(grid: Grid, chosen: Iterable[int]) -> Grid:
    chosen = list(chosen)
    text = [grid.columns.name(index) for index in chosen if index in grid.text_columns]
    if len(text) == len(chosen):
        raise InputError(
            f"no column holds numbers, starting with {quoted(grid.cells[0, chosen[0]])}; check --delimiter"
        )
    numeric = grid.take(columns=[index for index in chosen if index not in grid.text_columns])
    return numeric.noted(f"left out as text: {listed(text)}") if text else numeric


def _feature_columns(grid: Grid, selection: Selection) -> Grid:
    chosen = selection.indices(grid.columns)
    if selection.columns is not None:
        # A text column that was asked for by name is an error, which the conversion reports.
        return grid.take(columns=chosen)
    grid = _without_text(grid, chosen)
    rows, columns = grid.cells.shape
    if grid.spelled and rows > 3 and columns > 1 and counts_up(grid.cells[:, 0]):
        return grid.noted(f"{grid.columns.place(0)} counts the rows but is read as numbers; --drop leaves it out")
    return grid


def _gap_error(grid: Grid, remedy: str) -> InputError:
    row, column = divmod(int(grid.missing.argmax()), grid.cells.shape[1])
    cell = str(grid.cells[row, column])
    what = f"the value is missing ({'NaN' if cell == 'nan' else cell})" if cell else "the cell is empty"
    return InputError(f"{grid.place(row, column)}: {what}; {remedy}")


def _converted(grid: Grid) -> Table:
    try:
        matrix = parse_grid(grid) if grid.spelled else to_rational_matrix(grid.cells)
    except EntryError as error:
        raise InputError(f"{grid.place(error.row, error.column)}: {error.reason}") from None
    if grid.denominator > 1:
        matrix = RationalMatrix(matrix.stored, grid.denominator).reduced()
    return Table(matrix, grid.columns.names, grid.rows.names, grid.notes)
