"""From the rows of a text file or sheet to a grid. Each step is one file, and says in a note what it assumed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from exactspca.errors import InputError
from exactspca.exact.matrices import require_size
from exactspca.readers.dialect import Dialect
from exactspca.readers.grid import Axis, Grid
from exactspca.readers.layout.extent import first_table, trimmed
from exactspca.readers.layout.header import is_header
from exactspca.readers.layout.names import with_header, with_labels, without_header
from exactspca.readers.layout.printouts import among_statistics, unwrapped
from exactspca.readers.layout.rows import Row, skipped
from exactspca.readers.layout.triangle import mirrored
from exactspca.readers.spelling import is_word
from exactspca.wording import counted


def lay_out(all_rows: Sequence[Row], dialect: Dialect, word: str) -> Grid:
    """The grid in rows of stripped cells. `word` is what messages call a row."""
    rows = _with_gaps([row for row in all_rows if any(row.cells)], dialect)
    if not rows:
        raise InputError("the file is empty or holds only comments; give a table of numbers")
    notes: tuple[str, ...] = ()
    for step in (unwrapped, among_statistics, first_table, trimmed):
        rows, remarks = step(rows, word)
        notes += remarks
    # pandas writes a row of NaN in the same way as a spreadsheet writes a blank row.
    blank = [row.number for row in all_rows if row.cells and not any(row.cells)]
    notes += skipped("as empty", word, [number for number in blank if rows[0].number < number < rows[-1].number])
    grid = _without_empty_columns(_padded(rows, word, dialect).noted(*notes))

    width = grid.columns.numbers[-1]
    short = rows[0].extent == width - 1 and any(len(row.cells) > len(rows[0].cells) for row in rows)
    header, remarks = is_header(grid, rows, short) if dialect.header is None else (dialect.header, ())
    grid = with_header(grid.noted(*remarks), short) if header else without_header(grid.noted(*remarks))

    body = rows[len(rows) - len(grid.cells) :]
    if triangle := mirrored(grid, [len(row.cells) for row in body]):
        return triangle
    _require_even(rows, body, width, word)
    return grid


def declared_grid(rows: Sequence[Row], dialect: Dialect, delimiter: str) -> Grid:
    """The grid of a format that leaves nothing to guess: a header, then rows that start with their labels."""
    width = rows[0].extent
    if odd := next((row for row in rows if len(row.cells) < width or row.extent > width), None):
        raise _uneven_error(odd, rows[0].number, width, "line")
    grid = _padded([row._replace(cells=row.cells[:width]) for row in rows[1:]], "line", dialect)
    grid = with_labels(grid, 1).named(None, tuple(rows[0].cells[1:width]))
    return replace(grid, delimiter=delimiter, aside=frozenset(rows[0].cells[:1]))


def _with_gaps(rows: list[Row], dialect: Dialect) -> list[Row]:
    if not (marks := set(filter(is_word, dialect.missing))):
        return rows
    return [row._replace(cells=["NA" if cell in marks else cell for cell in row.cells]) for row in rows]


def _padded(rows: Sequence[Row], word: str, dialect: Dialect) -> Grid:
    longest = max(len(row.cells) for row in rows)
    require_size(len(rows) * longest)
    padded = [cells if len(cells) == longest else cells + [""] * (longest - len(cells)) for _, cells, _ in rows]
    axes = Axis(word, [row.number for row in rows]), Axis("column", range(1, longest + 1))
    return Grid(np.array(padded, dtype=object), *axes, spelled=True, decimal=dialect.decimal)


def _without_empty_columns(grid: Grid) -> Grid:
    used = [column for column, cells in enumerate(grid.cells.T) if any(cells)]
    if len(used) == grid.cells.shape[1]:
        return grid
    inner = sorted(set(range(used[0], used[-1])) - set(used))
    grid = replace(grid, cells=grid.cells[:, used], columns=Axis("column", [column + 1 for column in used]))
    return grid.noted(*skipped("as empty", "column", [column + 1 for column in inner]))


def _require_even(rows: Sequence[Row], body: Sequence[Row], width: int, word: str) -> None:
    if min(len(row.cells) for row in body) >= width:
        return
    usual = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    model = next(row for row in rows if len(row.cells) == usual)
    odd = next((row for row in body if len(row.cells) < usual or row.extent > usual), None)
    raise _uneven_error(odd or next(row for row in rows if len(row.cells) != usual), model.number, usual, word)


def _uneven_error(odd: Row, model: int, width: int, word: str) -> InputError:
    return InputError(
        f"{word} {odd.number} has {counted(len(odd.cells), 'cell')} but {word} {model} has {width}; "
        "give every row the same number, or check --delimiter and --skip-lines"
    )
