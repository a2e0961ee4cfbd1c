"""Files as people have them, turned into tables of exact numbers. `docs/input.md` follows the same steps.

1. `source` unpacks and decodes, and `formats` tells the format by the content.
2. `layout` finds the table among the rows of a text file or sheet. The outcome is a `Grid`, as it is for `objects`.
3. `orientation` labels the rows, sets aside what is no measurement, and puts the features in columns.
4. `selection` or `square` chooses features and deals with gaps, and `numerals` makes the cells exact.
5. `guards` looks among the numbers of a data table for what is no measurement.
"""

from __future__ import annotations

import os

from exactspca.readers.dialect import Dialect
from exactspca.readers.formats import read_grid
from exactspca.readers.grid import Table
from exactspca.readers.options import Selection
from exactspca.readers.selection import rectangular_table

__all__ = ["Dialect", "Table", "read_grid", "read_table"]


def read_table(path: str | os.PathLike[str], dialect: Dialect | None = None) -> Table:
    """The numbers in any supported file, as they stand: one column, one row or a matrix."""
    return rectangular_table(read_grid(path, dialect or Dialect()), Selection())
