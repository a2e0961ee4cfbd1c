"""Files as people have them, turned into tables of exact numbers."""

from __future__ import annotations

import csv
import os

import numpy as np

from exactspca.errors import InputError
from exactspca.readers.dialect import Dialect
from exactspca.readers.grid import Axis, Grid, Table
from exactspca.readers.selection import Selection, rectangular_table
from exactspca.readers.spelling import is_number

__all__ = ["Dialect", "Table", "read_grid", "read_table"]


def read_grid(path: str | os.PathLike[str], dialect: Dialect) -> Grid:
    try:
        with open(path, newline="") as file:
            rows = [row for row in csv.reader(file) if row]
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None
    names = None if all(map(is_number, rows[0])) else rows.pop(0)
    if names and not names[0]:
        names, rows = names[1:], [row[1:] for row in rows]
    columns = Axis("column", range(1, len(rows[0]) + 1), tuple(names) if names else None)
    return Grid(np.array(rows, dtype=object), Axis("row", range(1, len(rows) + 1)), columns, spelled=True)


def read_table(path: str | os.PathLike[str], dialect: Dialect | None = None) -> Table:
    """The numbers in any supported file, as they stand: one column, one row or a matrix."""
    return rectangular_table(read_grid(path, dialect or Dialect()), Selection())
