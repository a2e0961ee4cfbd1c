"""GCT files and GEO's series matrices and data sets. Both say where their table is, and hold genes in rows."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from exactspca.errors import InputError
from exactspca.readers.dialect import Dialect
from exactspca.readers.grid import Grid
from exactspca.readers.layout import declared_grid
from exactspca.readers.layout.rows import Row
from exactspca.readers.text import Line, split_lines
from exactspca.wording import counted, listed

_GCT_VERSION = re.compile(r'\s*"?#1\.([23])"?[\s,;"]*')
_GCT_SIZES = re.compile(r'[\s"]*[0-9]{1,18}"?\s*?([\t,;])[\s,;"0-9]{1,100000}')
_GEO_MARK = re.compile(r'"?![a-z_]+_table_(begin|end)\b', re.IGNORECASE)
_GEO_SAMPLE = re.compile("GSM[0-9]+")


def gct_grid(lines: Sequence[Line], dialect: Dialect) -> Grid | None:
    """The table of a GCT 1.2 or 1.3 file, or None for any other text."""
    version = _GCT_VERSION.fullmatch(lines[0][1]) if len(lines) > 2 else None
    if not version or not (sizes_line := _GCT_SIZES.fullmatch(lines[1][1])):
        return None
    sizes = [int(size[:18]) for size in re.findall("[0-9]+", sizes_line[0])]
    if len(sizes) != (2 if version[1] == "2" else 4):
        raise InputError(f"line {lines[1][0]} does not give the sizes of a GCT 1.{version[1]} table; correct it")
    genes, samples, annotation_columns, annotation_rows = sizes if len(sizes) == 4 else (*sizes, 1, 0)
    delimiter = dialect.delimiter or sizes_line[1]
    rows = _filled_rows(lines[2:], delimiter)
    found = len(rows) - 1 - annotation_rows, (rows[0].extent if rows else 0) - 1 - annotation_columns
    if found != (genes, samples) or not all(found):
        raise InputError(
            f"line {lines[1][0]} declares {counted(genes, 'gene')} and {counted(samples, 'sample')}, but the file has "
            f"{max(found[0], 0)} and {max(found[1], 0)}; correct that line, or copy the file again"
        )
    grid = declared_grid([rows[0], *rows[1 + annotation_rows :]], dialect, delimiter)
    grid = _only(grid, range(annotation_columns, annotation_columns + samples))
    return grid.noted("read as a GCT file, with features in rows")


def geo_grid(lines: Sequence[Line], dialect: Dialect) -> Grid | None:
    """The table between GEO's marks, or None if there are none."""
    if not next((line for _, line in lines if line.strip()), "").startswith(("!", '"!', "^")):
        return None
    marks = [(index, mark[1].lower()) for index, (_, line) in enumerate(lines) if (mark := _GEO_MARK.match(line))]
    if not marks:
        return None
    if len(marks) > 2:
        raise InputError("the GEO file holds several tables; give the series matrix file instead")
    if [kind for _, kind in marks] != ["begin", "end"]:
        raise InputError("the table in the GEO file is cut short; download it again")
    delimiter = dialect.delimiter or "\t"
    rows = _filled_rows(lines[marks[0][0] + 1 : marks[1][0]], delimiter)
    if len(rows) < 2 or rows[0].extent < 2:
        raise InputError("the GEO file lists no values, as is usual for sequencing; give its supplementary table")
    grid = declared_grid(rows, dialect, delimiter)
    names = grid.columns.names or ()
    samples = [index for index, name in enumerate(names) if _GEO_SAMPLE.fullmatch(name)]
    return _only(grid, samples or range(len(names))).noted("read as a GEO table, with features in rows")


def _filled_rows(lines: Sequence[Line], delimiter: str) -> list[Row]:
    return [row for row in split_lines(lines, delimiter) if any(row.cells)]


def _only(grid: Grid, samples: Sequence[int]) -> Grid:
    """The grid without its annotation, which may be numeric."""
    others = [grid.columns.name(index) for index in sorted(set(range(grid.cells.shape[1])) - set(samples))]
    grid = replace(grid.take(columns=samples), aside=grid.aside | set(others))
    return grid.noted(f"left out as annotation: {listed(others)}") if others else grid
