"""The stages that every input passes through: a grid of cells, then a table of exact numbers."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactspca.exact.matrices import RationalMatrix
from exactspca.readers.spelling import MISSING, is_text, rough_value
from exactspca.wording import quoted

_NONE: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Table:
    """Exact numbers, with the names of their columns and rows where the input has them."""

    matrix: RationalMatrix
    columns: tuple[str, ...] | None = None
    rows: tuple[str, ...] | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Axis:
    """The rows or the columns of a grid: where each one is in the input, and what it is called."""

    word: str
    numbers: Sequence[int]
    names: tuple[str, ...] | None = None
    # Whether the names are only the positions that the entries had before some were left out.
    positional: bool = False

    @property
    def labels(self) -> tuple[str, ...] | None:
        """The names that the input itself gives."""
        return None if self.positional else self.names

    def name(self, index: int) -> str:
        return self.names[index] if self.names else str(index)

    def place(self, index: int) -> str:
        return f"{self.word} {self.numbers[index]}" + (f" ({quoted(self.name(index))})" if self.labels else "")

    def take(self, indices: Sequence[int]) -> Axis:
        """A part of the axis. Unnamed entries are named by their old positions, so that results refer to the input."""
        if len(indices) == len(self.numbers) and list(indices) == list(range(len(indices))):
            return self
        numbers = [self.numbers[index] for index in indices]
        return Axis(self.word, numbers, tuple(map(self.name, indices)), positional=self.labels is None)


@dataclass(frozen=True, eq=False)
class Grid:
    """The body of a table, without its header and row labels.

    The cells are numbers, or, if `spelled`, text from a file that is still to be parsed.
    """

    cells: NDArray[Any]
    rows: Axis
    columns: Axis
    notes: tuple[str, ...] = ()
    spelled: bool = False
    delimiter: str | None = None
    # The decimal mark, if it is known.
    decimal: str | None = None
    # "lower" or "upper" where the file lists one triangle of a symmetric matrix; the cells hold both.
    triangle: str | None = None
    # What the cells, if they are numbers, are still to be divided by.
    denominator: int = 1
    # Whether some spelled cells may be `Typed`.
    typed: bool = False
    # What the format says about the table.
    kind: str | None = None
    features_in_rows: bool = False
    # Where the cells are numbers: the columns of text, by their number. Zeros stand in for them.
    text: Mapping[int, Sequence[str]] = field(default_factory=dict)
    # Columns to be left out unless they are asked for by name: their numbers, and the notes that say why.
    unmeasured: Mapping[int, str] = field(default_factory=dict)
    # The headings of what is already left out, such as the row labels. Users may still name them in --drop.
    aside: frozenset[str] = frozenset()

    @classmethod
    def of_array(cls, array: NDArray[Any], first: int = 1) -> Grid:
        rows, columns = array.shape
        return cls(array, Axis("row", range(first, first + rows)), Axis("column", range(first, first + columns)))

    @property
    def is_transposed(self) -> bool:
        return self.rows.word == "column"

    def transposed(self) -> Grid:
        if self.triangle:
            return self
        return replace(self, cells=self.cells.T, rows=self.columns, columns=self.rows, text={}, unmeasured={})

    def named(self, rows: tuple[str, ...] | None, columns: tuple[str, ...] | None = None) -> Grid:
        """The grid with new names for each axis for which some are given."""
        down = replace(self.rows, names=rows, positional=False) if rows else self.rows
        across = replace(self.columns, names=columns, positional=False) if columns else self.columns
        return replace(self, rows=down, columns=across)

    def words(self, column: int) -> Sequence[str]:
        """The cells of a column as text, with whole numbers spelled as such."""
        if self.spelled:
            return self.cells[:, column].tolist()
        if text := self.text.get(self.columns.numbers[column]):
            return text
        values = self.cells[:, column] if self.denominator == 1 else self.cells[:, column] / self.denominator
        return [str(value).removesuffix(".0") for value in values]

    def noted(self, *notes: str) -> Grid:
        return replace(self, notes=self.notes + notes)

    def take(self, rows: Sequence[int] | None = None, columns: Sequence[int] | None = None) -> Grid:
        grid = self
        if rows is not None and (axis := self.rows.take(rows)) is not self.rows:
            text = {number: [words[row] for row in rows] for number, words in grid.text.items()}
            grid = replace(grid, cells=grid.cells[list(rows)], rows=axis, text=text)
        if columns is not None and (axis := self.columns.take(columns)) is not self.columns:
            grid = replace(grid, cells=grid.cells[:, list(columns)], columns=axis)
        return grid

    def without(self, rows: Collection[int] = (), columns: Collection[int] = ()) -> Grid:
        height, width = self.cells.shape
        return self.take(_others(rows, height) if rows else None, _others(columns, width) if columns else None)

    def place(self, row: int, column: int) -> str:
        """Where a cell is in the input, also after transposing."""
        if self.triangle and (self.rows.numbers[row] < self.rows.numbers[column]) == (self.triangle == "lower"):
            row, column = column, row
        places = [self.rows.place(row), self.columns.place(column)]
        return ", ".join(reversed(places) if self.is_transposed else places)

    @cached_property
    def missing(self) -> NDArray[np.bool_]:
        if self.cells.dtype.kind == "f":
            return np.isnan(self.cells)
        if self.cells.dtype != object:
            return np.zeros(self.cells.shape, dtype=bool)
        test = MISSING.__contains__ if self.spelled else _is_gap
        return np.fromiter(map(test, self.cells.flat), bool, self.cells.size).reshape(self.cells.shape)

    @cached_property
    def text_columns(self) -> frozenset[int]:
        if self.spelled:
            return frozenset(index for index, cells in enumerate(self.cells.T) if is_text(cells))
        return self._indices(self.text)

    @property
    def other_columns(self) -> frozenset[int]:
        """The columns that hold no features."""
        return self.text_columns | self._indices(self.unmeasured)

    @property
    def is_square(self) -> bool:
        rows, columns = self.cells.shape
        return rows == columns - len(self.other_columns)

    @property
    def starts_symmetric(self) -> bool:
        """Whether the grid is square and its first row is about its first column."""
        if not self.is_square:
            return False
        columns = _others(self.other_columns, self.cells.shape[1])
        row, column = (
            np.array([rough_value(str(c)) for c in line])
            for line in (self.cells[0, columns], self.cells[:, columns[0]])
        )
        with np.errstate(all="ignore"):
            return np.allclose(row, column, rtol=0, atol=0.02 * np.nan_to_num(abs(row)).max(), equal_nan=True)

    def _indices(self, numbers: Collection[int]) -> frozenset[int]:
        return frozenset(i for i, number in enumerate(self.columns.numbers) if number in numbers) if numbers else _NONE


def _others(indices: Collection[int], count: int) -> list[int]:
    return np.delete(np.arange(count), list(indices)).tolist()


def _is_gap(cell: object) -> bool:
    return cell is None or (isinstance(cell, float | np.floating) and bool(cell != cell))
