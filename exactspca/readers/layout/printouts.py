"""Square matrices as statistics programs print them. They are known by their labels, so in any language."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise, takewhile

from exactspca.errors import InputError
from exactspca.readers.layout.rows import SAMPLED_ROWS, Row, skipped
from exactspca.readers.spelling import is_number, is_text, is_word

_LABEL_COLUMNS = 3
# Stars for significance, and the letters of SPSS's footnotes.
_MARKED = re.compile(r"([-+\N{MINUS SIGN}]?[0-9]*[.,][0-9]*) ?(?:\*+|\(\*+\)|†|[a-d])")
_ONE = re.compile(r"1(?:[.,]0*)?|--")


def unwrapped(rows: list[Row], word: str) -> tuple[list[Row], tuple[str, ...]]:
    """Join the blocks of columns in which R and pandas print a wide matrix."""
    pairs = enumerate(pairwise(rows[:SAMPLED_ROWS]))
    top = next((index for index, (upper, lower) in pairs if upper.cells[0] == lower.cells[0] != ""), None)
    if top is None or not all(map(is_word, rows[top].cells)):
        return rows, ()
    names: list[str] = []
    joined: dict[str, Row] = {}
    for number, cells, _ in rows[top:]:
        if all(map(is_word, cells)):
            names += [cell for cell in cells if cell != "\\"]
        else:
            joined.setdefault(cells[0], Row(number, cells[:1])).cells.extend(cell for cell in cells[1:] if cell != "\\")
    if len(names) <= len(rows[top].cells) - rows[top].cells.count("\\") or names != list(joined):
        return rows, ()
    note = f"the matrix is printed in blocks of columns from {word} {rows[top].number} on; they were joined"
    return [*rows[:top], Row(rows[top].number, ["", *names]), *joined.values()], (note,)


def among_statistics(rows: list[Row], word: str) -> tuple[list[Row], tuple[str, ...]]:
    """Pick correlations from among significance levels and counts, as SPSS, SAS and Hmisc list them."""
    for top, header in enumerate(takewhile(lambda row: is_text(row.cells), rows[:SAMPLED_ROWS])):
        below = rows[top + 1 :]
        # Each feature has at most a few rows.
        if len(below) > 8 * header.extent + SAMPLED_ROWS:
            continue
        names, start = _labelling_names(header, below)
        if not (1 < len(names) == len(set(names)) and start <= _LABEL_COLUMNS):
            continue
        if not (picked := _rows_with_unit_diagonal(below, names, start)):
            continue
        taken = {row.number for row in picked}
        others = [row for row in below if row.number not in taken and any(map(is_number, row.cells[start:]))]
        marked = any(_MARKED.fullmatch(cell) for row in picked for cell in row.cells[start:])
        # Further rows with labels of their own might be features, as in a factor.
        if not (marked or any(start > 1 or row.cells[0] in ("", *names) for row in others)):
            continue
        matrix = [
            Row(row.number, [name, *("1" if i == index else _unmarked(c) for i, c in enumerate(row.cells[start:]))])
            for index, (name, row) in enumerate(zip(names, picked))
        ]
        notes = skipped("as other statistics than correlations", word, [row.number for row in others])
        notes += ("stars and footnote marks beside the correlations were ignored",) * marked
        return [*rows[:top], Row(header.number, ["", *names]), *matrix], notes
    return rows, ()


def _labelling_names(header: Row, below: Sequence[Row]) -> tuple[list[str], int]:
    """The names at the end of the header that also label rows, and the column in which their numbers start."""
    labels = {cell for row in below for cell in row.cells[:_LABEL_COLUMNS] if is_word(cell)}
    names = list(takewhile(labels.__contains__, reversed(header.cells[: header.extent])))[::-1]
    # Between spaces, there is no empty cell above the labels.
    return names, max(header.extent - len(names), 1)


def _rows_with_unit_diagonal(below: Sequence[Row], names: Sequence[str], start: int) -> list[Row] | None:
    columns = {name: column for column, name in enumerate(names, start)}
    found: dict[str, list[Row]] = {name: [] for name in names}
    for row in below:
        for name in columns.keys() & row.cells[:start]:
            if columns[name] < len(row.cells) and _ONE.fullmatch(row.cells[columns[name]]):
                found[name].append(row)
    if all(len(rows) > 1 for rows in found.values()) and start > 1:
        raise InputError("the file holds several correlation matrices, one below the other; keep one")
    return [rows[0] for rows in found.values()] if all(len(rows) == 1 for rows in found.values()) else None


def _unmarked(cell: str) -> str:
    return marked[1] if (marked := _MARKED.fullmatch(cell)) else cell
