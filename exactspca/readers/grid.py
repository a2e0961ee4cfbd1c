"""The stages that every input passes through: a grid of cells, then a table of exact numbers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactspca.exact.matrices import RationalMatrix
from exactspca.readers.spelling import MISSING, is_text, quoted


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
    # The heading above the row labels, which users may name in --drop.
    title: str = ""

    def name(self, index: int) -> str:
        return self.names[index] if self.names else str(index)

    def place(self, index: int) -> str:
        return f"{self.word} {self.numbers[index]}" + (f" ({quoted(self.names[index])})" if self.names else "")

    def take(self, indices: Sequence[int]) -> Axis:
        """A part of the axis. Unnamed entries are named by their old positions, so that results refer to the input."""
        if list(indices) == list(range(len(self.numbers))):
            return self
        return replace(self, numbers=[self.numbers[index] for index in indices], names=tuple(map(self.name, indices)))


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

    @classmethod
    def of_array(cls, array: NDArray[Any], first: int = 1) -> Grid:
        rows, columns = array.shape
        return cls(array, Axis("row", range(first, first + rows)), Axis("column", range(first, first + columns)))

    def transposed(self) -> Grid:
        return self if self.triangle else replace(self, cells=self.cells.T, rows=self.columns, columns=self.rows)

    def noted(self, *notes: str) -> Grid:
        return replace(self, notes=self.notes + notes)

    def take(self, rows: Sequence[int] | None = None, columns: Sequence[int] | None = None) -> Grid:
        grid = self
        if rows is not None and (axis := self.rows.take(rows)) is not self.rows:
            grid = replace(grid, cells=grid.cells[list(rows)], rows=axis)
        if columns is not None and (axis := self.columns.take(columns)) is not self.columns:
            grid = replace(grid, cells=grid.cells[:, list(columns)], columns=axis)
        return grid

    def place(self, row: int, column: int) -> str:
        """Where a cell is in the input, also after transposing."""
        if self.triangle and (self.rows.numbers[row] < self.rows.numbers[column]) == (self.triangle == "lower"):
            row, column = column, row
        places = [self.rows.place(row), self.columns.place(column)]
        return ", ".join(reversed(places) if self.rows.word == "column" else places)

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
        return (
            frozenset(index for index, cells in enumerate(self.cells.T) if is_text(cells))
            if self.spelled
            else frozenset()
        )


def _is_gap(cell: object) -> bool:
    return cell is None or (isinstance(cell, float | np.floating) and bool(cell != cell))
