"""Where the table is among the rows of a file or sheet: titles, header, row labels, body and footnotes."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, pairwise, takewhile
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exactspca.errors import InputError
from exactspca.exact.matrices import require_size
from exactspca.readers.grid import Axis, Grid
from exactspca.readers.header import IDENTIFIER, is_header
from exactspca.readers.spelling import counted, counts_up, is_number, is_text, is_word, listed
from exactspca.readers.triangle import mirrored

_SAMPLED_ROWS = 20
_UNNAMED = re.compile(r"(Unnamed: [0-9]+)?")


class Row(NamedTuple):
    number: int
    cells: list[str]

    @property
    def extent(self) -> int:
        """The number of cells up to the last one that is not empty."""
        extent = len(self.cells)
        while extent and not self.cells[extent - 1]:
            extent -= 1
        return extent

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")


def skipped(why: str, word: str, numbers: Sequence[int]) -> tuple[str, ...]:
    if not numbers:
        return ()
    more = f" and {len(numbers) - 5} more" if len(numbers) > 5 else ""
    return (f"skipped {why}: {word}{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:5]))}{more}",)


def lay_out(all_rows: Sequence[Row], header: bool | None, word: str) -> Grid:
    """The grid in rows of stripped cells. `word` is what messages call a row."""
    rows = [row for row in all_rows if any(row.cells)]
    blank = [row.number for row in all_rows if row.cells and not any(row.cells)]
    if not rows:
        raise InputError("the file is empty or holds only comments; give a table of numbers")
    records = list(islice((row for row in reversed(rows) if any(map(is_number, row.cells))), 2 * _SAMPLED_ROWS))
    if not records:
        shown = listed(rows[-1].cells, 3)
        raise InputError(f"the file holds no numbers ({word} {rows[-1].number} has {shown}); check --delimiter")
    # The upper half might be titles or the header.
    records = records[: (len(records) + 1) // 2]
    numeric = {column for row in records for column, cell in enumerate(row.cells) if is_number(cell)}
    start, end = _start(rows, records, numeric, word), _end(rows, records, numeric)
    notes = skipped("as a title", word, [row.number for row in rows[:start]])
    notes += skipped("as a footnote", word, [row.number for row in rows[end:]])
    rows = rows[start:end]
    # pandas writes a row of NaN in the same way as a spreadsheet writes a blank row.
    notes += skipped("as empty", word, [number for number in blank if rows[0].number < number < rows[-1].number])

    longest = max(len(row.cells) for row in rows)
    require_size(len(rows) * longest)
    padded = [cells if len(cells) == longest else cells + [""] * (longest - len(cells)) for _, cells in rows]
    cells = np.array(padded, dtype=object)
    used = [column for column in range(longest) if any(cells[:, column])]
    notes += skipped("as empty", "column", [column + 1 for column in sorted(set(range(used[0], used[-1])) - set(used))])
    columns = Axis("column", [column + 1 for column in used])
    cells = cells if len(used) == longest else cells[:, used]
    grid = Grid(cells, Axis(word, [row.number for row in rows]), columns, notes, spelled=True)

    width = used[-1] + 1
    short = rows[0].extent == width - 1 and len(rows[0].cells) < longest
    if header is None:
        header, remarks = is_header(grid, short)
        grid = grid.noted(*remarks)
    grid = _with_header(grid, short) if header else _with_labels(grid, int(_are_labels(grid.cells)))
    body = rows[header:]
    lengths = [len(row.cells) for row in body]
    if triangle := mirrored(grid, lengths):
        return triangle
    if min(lengths) < width:
        raise _ragged_error(rows, body, word)
    return grid


def _start(rows: Sequence[Row], records: Sequence[Row], numeric: set[int], word: str) -> int:
    """The index of the header, or of the first row of numbers if there is none."""
    reach = max(len(row.cells) for row in records)

    def is_foreign(row: Row) -> bool:
        words = [column for column, cell in enumerate(row.cells) if is_word(cell)]
        return len(words) == row.filled == 1 or any(column in numeric or column >= reach for column in words)

    # Above a header, "Year, 2020" is a title even if it could be a labelled row.
    preamble = list(takewhile(lambda row: any(map(is_word, row.cells)), rows[:_SAMPLED_ROWS]))
    header = next((index for index, row in enumerate(preamble) if row.filled > 1 and is_text(row.cells)), 0)
    if any(row.filled >= preamble[header].filled for row in preamble[:header]):
        header = 0
    native = next((index for index in range(header, len(rows)) if not is_foreign(rows[index])), len(rows) - 1)
    below = [*rows[native : native + _SAMPLED_ROWS], *records]
    width, length = max(row.extent for row in below), max(len(row.cells) for row in below)
    columns = max(row.filled for row in below)
    labelled = columns == 2 and _may_be_labels([row.cells[0] for row in rows[native:]], strict=True)

    def rank(index: int) -> tuple[bool, bool, int, int]:
        row = rows[index]
        blanks_above = row.number - index
        return not any(map(is_number, row.cells)), row.extent >= width, blanks_above, -index

    def fits(index: int) -> bool:
        row = rows[index]
        # A header may be one cell short, but such a row with numbers and a blank line below is a title.
        least = width if any(map(is_number, row.cells)) and rows[index + 1].number > row.number + 1 else width - 1
        return least <= row.extent <= length and (row.filled > 1 or columns == 1 or (labelled and index == native - 1))

    fitting = list(filter(fits, range(native)))
    if fitting:
        return max(fitting, key=rank)
    above = rows[native - 1]
    if native and above.number + 1 == rows[native].number and above.filled > max(columns // 2, 1):
        raise InputError(
            f"{word} {above.number} has {counted(above.filled, 'cell')} but the rows below have {width}; "
            f"give one name for each column, in quotes if need be, or pass --skip-lines {above.number}"
        )
    return native


def _end(rows: Sequence[Row], records: Sequence[Row], numeric: set[int]) -> int:
    """The index after the last row of the table. Only text that cannot be a row of it is a footnote."""
    end = len(rows)
    last = next(index for index in reversed(range(end)) if rows[index] is records[0])
    for index in range(last + 1, end):
        row = rows[index]
        apart = row.number > rows[index - 1].number + 1
        alone = row.filled == 1 < records[0].filled and (0 in numeric or len(row.cells) == 1)
        if (apart or alone) and all(is_text(later.cells) for later in rows[index:]):
            return index
    return end


def _with_header(grid: Grid, short: bool) -> Grid:
    if len(grid.cells) == 1:
        raise InputError("there is nothing below the header; add rows, or pass --no-header")
    names = [" ".join(cell.split()) for cell in grid.cells[0]]
    place = grid.rows.place(0)
    grid = replace(grid, cells=grid.cells[1:], rows=replace(grid.rows, numbers=grid.rows.numbers[1:]))
    first = grid.cells[:, 0].tolist()
    if short:
        # R's write.table gives the row labels no heading.
        if not _may_be_labels(first, strict=False):
            raise InputError(
                f"{place} has one name too few; add it, or an empty first cell if the first column holds row labels, "
                f"or, if the {grid.rows.word} is a title, pass --skip-lines"
            )
        names = ["", *names[:-1]]
    count = next((column for column, name in enumerate(names) if not _UNNAMED.fullmatch(name)), 0)
    identifies = IDENTIFIER.fullmatch(names[0]) and all(map(str.isalnum, first)) and len(set(first)) == len(first)
    if not count and len(names) > 1 and (_are_labels(grid.cells) or identifies or first == names[1:]):
        count = 1
    if count and first != names[count:] and (names[0] or not is_text(first)):
        heading = f" ({listed(names[:1])})" if names[0] else ""
        grid = grid.noted(f"column {grid.columns.numbers[0]}{heading} was taken for row labels and left out")
    grid = _with_labels(grid, count)
    title, names = names[0] if count else "", names[count:]
    if unnamed := [index for index, name in enumerate(names) if not name and index not in grid.text_columns]:
        grid = grid.noted(f"{grid.columns.place(unnamed[0])} has no name in {place}; it is named by its position")
    named = tuple(name or str(index) for index, name in enumerate(names))
    return replace(grid, columns=replace(grid.columns, names=named, title=title))


def _with_labels(grid: Grid, count: int) -> Grid:
    """Turn the first `count` columns into the names of the rows."""
    if not count:
        return grid
    labels = tuple(
        " ".join(" ".join(row).split()) or str(index) for index, row in enumerate(grid.cells[:, :count].tolist())
    )
    columns = replace(grid.columns, numbers=grid.columns.numbers[count:])
    return replace(grid, cells=grid.cells[:, count:], rows=replace(grid.rows, names=labels), columns=columns)


def _are_labels(cells: NDArray[Any]) -> bool:
    return cells.shape[1] > 1 and is_text(cells[:, 0])


def _may_be_labels(cells: Sequence[str], strict: bool) -> bool:
    """Whether cells are text or row numbers, which, unless `strict`, may have gaps as in a subset of a data frame."""
    if is_text(cells) or (counts_up(cells) and len(cells) > 1):
        return True
    whole = all(cell.isascii() and cell.isdigit() and len(cell) < 19 for cell in cells)
    return not strict and whole and all(int(upper) < int(lower) for upper, lower in pairwise(cells))


def _ragged_error(rows: Sequence[Row], body: Sequence[Row], word: str) -> InputError:
    usual = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    model = next(row for row in rows if len(row.cells) == usual)
    odd = next((row for row in body if len(row.cells) < usual or row.extent > usual), None)
    odd = odd or next(row for row in rows if len(row.cells) != usual)
    return InputError(
        f"{word} {odd.number} has {counted(len(odd.cells), 'cell')} but {word} {model.number} has {usual}; "
        "give every row the same number, or check --delimiter and --skip-lines"
    )
