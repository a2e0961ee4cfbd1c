"""Matrix Market files. They are read here, not by scipy, so that decimals stay the decimals they spell."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from exactspca.errors import InputError
from exactspca.exact.matrices import EntryError, require_size
from exactspca.readers.grid import Grid
from exactspca.readers.numerals import parse_grid
from exactspca.readers.text import numbered_lines
from exactspca.wording import listed, quoted

BANNER = "%%matrixmarket"

Record = tuple[int, list[str]]


def market_grid(text: str) -> Grid:
    lines = numbered_lines(text)
    banner = next(line for _, line in lines if line.strip()).lower().split()[1:]
    match banner:
        case [
            "matrix",
            "array" | "coordinate" as form,
            "real" | "double" | "integer" | "unsigned-integer" | "pattern" as field,
            symmetry,
        ] if symmetry in ("general", "symmetric") and (form, field) != ("array", "pattern"):
            symmetric = symmetry == "symmetric"
        case _:
            raise InputError(
                f"Matrix Market files of type {quoted(' '.join(banner))} are not supported; "
                "give a real or integer matrix, general or symmetric"
            )
    records = ((number, cells) for number, line in lines if (cells := line.split()) and not cells[0].startswith("%"))
    number, cells = next(records, (len(lines), []))
    rows, columns, *declared = _counts(number, cells, 2 if form == "array" else 3)
    if not rows or not columns or (symmetric and rows != columns):
        raise InputError(
            f"line {number}: a {symmetry} matrix cannot have {rows} rows and {columns} columns; correct it"
        )
    require_size(rows * columns)
    entries = list(records)
    if form == "array":
        values = [cell for _, cells in entries for cell in cells]
        _require_count(len(values), rows * (rows + 1) // 2 if symmetric else rows * columns)
        # Entries go down the columns, and a symmetric matrix lists only its lower triangle.
        column, row = np.triu_indices(rows) if symmetric else np.divmod(np.arange(len(values)), rows)
    else:
        _require_count(len(entries), declared[0])
        found = dict(_coordinates(entries, (rows, columns), symmetric, field == "pattern"))
        row, column = np.array(list(found), dtype=np.intp).reshape(-1, 2).T
        values = list(found.values())
    form_of_cells: dict[str, Any]
    listed_cells = np.array([["0", *values]], dtype=object)
    try:
        # Parsing only what is listed spares a sparse matrix a cell of text for each zero.
        exact = parse_grid(replace(Grid.of_array(listed_cells), decimal="."))
        listed_cells, form_of_cells = exact.stored.array, {"denominator": exact.denominator}
    except EntryError:
        form_of_cells = {"spelled": True, "decimal": "."}
    matrix = np.full((rows, columns), listed_cells[0, 0], dtype=listed_cells.dtype)
    matrix[row, column] = listed_cells[0, 1:]
    if symmetric:
        matrix[column, row] = matrix[row, column]
    return replace(Grid.of_array(matrix), **form_of_cells)


def _coordinates(
    entries: list[Record], shape: tuple[int, int], symmetric: bool, pattern: bool
) -> Iterator[tuple[tuple[int, int], str]]:
    seen = set()
    for number, cells in entries:
        *indices, value = [*cells, "1"] if pattern else cells
        row, column = _counts(number, indices, 2)
        if not (1 <= row <= shape[0] and 1 <= column <= shape[1]):
            raise InputError(f"line {number}: entry ({row}, {column}) is outside the matrix; count from 1")
        position = (column - 1, row - 1) if symmetric and row < column else (row - 1, column - 1)
        # Some programs add up repeated entries and others keep the last.
        if position in seen:
            raise InputError(f"line {number}: entry ({row}, {column}) is given twice; keep one")
        seen.add(position)
        yield position, value


def _counts(number: int, cells: list[str], count: int) -> list[int]:
    if len(cells) != count or not all(cell.isascii() and cell.isdigit() and len(cell) < 19 for cell in cells):
        raise InputError(f"line {number}: expected {count} whole numbers, not {listed(cells) or 'nothing'}; correct it")
    return list(map(int, cells))


def _require_count(found: int, declared: int) -> None:
    if found != declared:
        raise InputError(f"the Matrix Market file declares {declared} entries but lists {found}; copy or save it again")
