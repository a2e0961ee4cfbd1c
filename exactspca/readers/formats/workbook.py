"""Excel workbooks. A sheet goes the same way as the CSV file that it would be saved as, at full precision."""

from __future__ import annotations

import io
import re
from dataclasses import replace
from itertools import islice
from typing import Any
from zipfile import ZipFile

from exactspca.errors import InputError
from exactspca.exact.matrices import require_size
from exactspca.extras import optional_library
from exactspca.readers.dialect import Dialect
from exactspca.readers.formats.libraries import chosen, reading
from exactspca.readers.grid import Grid
from exactspca.readers.layout import lay_out
from exactspca.readers.layout.rows import Row
from exactspca.readers.spelling import Typed, is_number

_EXCEL_ROWS = 2**20
_SAMPLED_ROWS = 200
_UNCOMPUTED = re.compile(rb'<c r="([A-Z]+[0-9]+)"(?![^<>]*t="str")[^<>]*><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


def workbook_grid(content: bytes, archive: ZipFile, dialect: Dialect) -> Grid:
    openpyxl = optional_library("openpyxl", "reading .xlsx files", "formats")
    with reading(".xlsx"):
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        for sheet in sheets.values():
            # The declared extent may be wrong, in either direction.
            sheet.reset_dimensions()
        likely = [name for name, sheet in sheets.items() if len(sheets) == 1 or _holds_numbers(sheet)]
        name, notes = chosen(dialect.sheet, list(sheets), likely, "--sheet")
        # Such cells read as empty, and a whole row or column of them would vanish.
        if formula := _UNCOMPUTED.search(archive.read(sheets[name]._worksheet_path)):
            raise InputError(f"the formula in {formula[1].decode()} has no value; open the workbook and save it again")
        rows = _rows(sheets[name])
    grid = lay_out(rows[dialect.skip_lines :], dialect, "row")
    return replace(grid, notes=notes + grid.notes, typed=True)


def _holds_numbers(sheet: Any) -> bool:
    rows = islice(sheet.iter_rows(values_only=True), _SAMPLED_ROWS)
    return any(is_number(_spelled(value)) for row in rows for value in row)


def _rows(sheet: Any) -> list[Row]:
    rows, total = [], 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        total += len(values)
        require_size(total)
        if number > _EXCEL_ROWS:
            raise InputError(f"the sheet has more than Excel's {_EXCEL_ROWS:,} rows; save it as CSV")
        row = Row(number, list(map(_spelled, values)), all(isinstance(value, str | None) for value in values))
        del row.cells[row.extent :]
        rows.append(row)
    # A sheet has no short rows, only empty cells.
    filled = [row for row in rows if row.cells]
    width = max((len(row.cells) for row in filled), default=0)
    require_size(len(filled) * width)
    for row in filled:
        row.cells.extend([""] * (width - len(row.cells)))
    return rows


def _spelled(value: object) -> str:
    """A double becomes its shortest decimal, which is what was typed."""
    if isinstance(value, float):
        return Typed(value)
    return "" if value is None else str(value).strip()
