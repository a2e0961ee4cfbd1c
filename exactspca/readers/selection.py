"""From a rectangular grid to a table: choosing columns, dealing with gaps, and converting what is left."""

from __future__ import annotations

from collections.abc import Sequence

from exactspca.errors import InputError
from exactspca.exact.matrices import EntryError, RationalMatrix, to_rational_matrix
from exactspca.readers.gaps import complete
from exactspca.readers.grid import Grid, Table
from exactspca.readers.numerals import parse_grid
from exactspca.readers.options import Selection
from exactspca.wording import listed, quoted


def rectangular_table(grid: Grid, selection: Selection) -> Table:
    """The numbers of a table with features in rows, or of any other that is to be taken as it stands."""
    return converted(rectangular_grid(grid, selection, feature_axis=0))


def rectangular_grid(grid: Grid, selection: Selection, feature_axis: int) -> Grid:
    """The chosen cells of a data table or a factor."""
    if grid.triangle:
        raise InputError("the file holds one triangle of a symmetric matrix; fill the gaps, or pass --kind covariance")
    chosen = selection.indices(grid.columns, grid.aside)
    if selection.columns is None:
        return complete(only_features(grid, chosen), selection, feature_axis)
    if text := sorted(grid.text_columns.intersection(chosen)):
        raise InputError(f"{grid.columns.place(text[0])} holds text, not numbers; take it out of --columns")
    return complete(grid.take(columns=chosen), selection, feature_axis)


def only_features(grid: Grid, chosen: Sequence[int]) -> Grid:
    """The chosen columns, except those that hold text or are otherwise no measurements."""
    if not (others := grid.other_columns):
        return grid.take(columns=chosen)
    if others.issuperset(chosen):
        first = quoted(grid.words(chosen[0])[0])
        raise InputError(f"no column holds measurements, starting with {first}; check --delimiter and --drop")
    reasons = {index: grid.unmeasured.get(grid.columns.numbers[index]) for index in chosen if index in others}
    text = [grid.columns.name(index) for index, reason in reasons.items() if reason is None]
    notes = [*filter(None, reasons.values()), *[f"left out as text: {listed(text)}"] * bool(text)]
    return grid.take(columns=[index for index in chosen if index not in others]).noted(*notes)


def converted(grid: Grid) -> Table:
    try:
        matrix = parse_grid(grid) if grid.spelled else to_rational_matrix(grid.cells)
    except EntryError as error:
        raise InputError(f"{grid.place(error.row, error.column)}: {error.reason}") from None
    if grid.denominator > 1:
        matrix = RationalMatrix(matrix.stored, grid.denominator).reduced()
    return Table(matrix, grid.columns.names, grid.rows.names, grid.notes)
