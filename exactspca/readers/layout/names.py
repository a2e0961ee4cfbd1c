"""The names of the columns, from a header of one or more levels, and the labels of the rows."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

from exactspca.errors import InputError
from exactspca.readers.grid import Grid
from exactspca.readers.layout.rows import SAMPLED_ROWS
from exactspca.readers.spelling import IDENTIFIER, counts_up, is_number, is_text, is_word, pattern_of
from exactspca.wording import listed

_UNNAMED = re.compile(r"(Unnamed: [0-9]+(_level_[0-9]+)?)?")
_MOST_LEVELS = 4


def without_header(grid: Grid) -> Grid:
    return with_labels(grid, int(_starts_with_text(grid)))


def with_header(grid: Grid, short: bool) -> Grid:
    """`short` says that the header lacks one cell."""
    if len(grid.cells) == 1:
        raise InputError("there is nothing below the header; add rows, or pass --no-header")
    place = grid.rows.place(0)
    names, grid = _split_header(grid)
    if short:
        # R's write.table gives the row labels no heading.
        if not _may_be_labels(grid.cells[:, 0].tolist()):
            raise InputError(
                f"{place} has one name too few; add it, or an empty first cell if the first column holds row labels, "
                f"or, if the {grid.rows.word} is a title, pass --skip-lines {grid.rows.numbers[0] - 1}"
            )
        names = ["", *names[:-1]]
    count, first = _label_columns(grid, names), grid.cells[:, 0].tolist()
    if count and first != names[count:] and (names[0] or not is_text(first)):
        heading = f" ({listed(names[:1])})" if names[0] else ""
        grid = grid.noted(f"column {grid.columns.numbers[0]}{heading} was taken for row labels and left out")
    grid, names = replace(with_labels(grid, count), aside=grid.aside | set(names[:count])), names[count:]
    if unnamed := [index for index, name in enumerate(names) if not name and index not in grid.text_columns]:
        grid = grid.noted(f"{grid.columns.place(unnamed[0])} has no name in {place}; it is named by its position")
    return grid.named(None, tuple(name or str(index) for index, name in enumerate(names)))


def with_labels(grid: Grid, count: int) -> Grid:
    """Turn the first `count` columns into the names of the rows."""
    if not count:
        return grid
    labels = tuple(_joined(row) or str(index) for index, row in enumerate(grid.cells[:, :count].tolist()))
    columns = replace(grid.columns, numbers=grid.columns.numbers[count:])
    return replace(grid, cells=grid.cells[:, count:], columns=columns).named(labels)


def are_row_numbers_or_text(cells: Sequence[str]) -> bool:
    return is_text(cells) or (counts_up(cells) and len(cells) > 1)


def _split_header(grid: Grid) -> tuple[list[str], Grid]:
    """One name for each column, and the grid below the header."""
    top = grid.cells[: _MOST_LEVELS + SAMPLED_ROWS].tolist()
    levels, has_index_row = _count_levels(top)
    names, depth = [_joined([cell]) for cell in top[0]], levels + has_index_row
    if levels > 1:
        names = _joined_levels(top[:levels])
    if has_index_row:
        names = [index_name or name for index_name, name in zip(top[levels], names)]
    if depth > 1:
        grid = grid.noted(
            f"the header spans {grid.rows.word}s {grid.rows.numbers[0]} to {grid.rows.numbers[depth - 1]}"
        )
        grid = replace(grid, aside=frozenset(row[0] for row in top[:depth]))
    return names, replace(grid, cells=grid.cells[depth:], rows=replace(grid.rows, numbers=grid.rows.numbers[depth:]))


def _count_levels(top: Sequence[Sequence[str]]) -> tuple[int, bool]:
    """The rows of names, and whether pandas' row with the name of the index follows them."""
    for levels in range(1, min(_MOST_LEVELS + 1, len(top) - 1)):
        if _is_index_row(top, levels) and all(_is_level(top, index) for index in range(1, levels)):
            return levels, True
    levels = 1
    while levels < min(_MOST_LEVELS, len(top) - 1) and _is_ambiguous(top[:levels]):
        row, below = top[levels], top[levels + 1]
        has_words = not any(map(is_number, row)) and 2 * sum(map(is_word, row[1:])) >= len(row)
        has_codes = not row[0] and all(map(str.isdigit, row[1:])) and is_word(below[0])
        if not (has_words or has_codes):
            break
        levels += 1
    return levels, False


def _is_level(top: Sequence[Sequence[str]], index: int) -> bool:
    """Numbers are names only where those above do not yet tell the columns apart."""
    return not any(map(is_number, top[index])) or _is_ambiguous(top[:index])


def _is_ambiguous(levels: Sequence[Sequence[str]]) -> bool:
    columns = list(zip(*(accumulate(level, _continued) for level in levels)))[1:]
    return len(set(columns)) < len(columns)


def _is_index_row(top: Sequence[Sequence[str]], index: int) -> bool:
    """Whether a row has only labels, and is no sample that is all gaps."""
    row, below = top[index], top[index + 1]
    named = sum(map(bool, row))
    if not (0 < named < len(row) - 1 and all(map(is_word, row[:named]))):
        return False
    follows_levels = index > 1 and not any(map(is_number, top[index - 1]))
    return follows_levels or ("0" in pattern_of(below[0]) and "0" not in pattern_of(row[0]))


def _joined_levels(levels: Sequence[Sequence[str]]) -> list[str]:
    """A level that is the same for all features is left out. An empty cell continues a merged one on its left."""
    blanked = [["" if _UNNAMED.fullmatch(cell) else cell for cell in level] for level in levels]
    filled = [*(list(accumulate(level, _continued)) for level in blanked[:-1]), blanked[-1]]
    telling = [level for level in filled if len(set(filter(None, level[1:]))) > 1] or filled[-1:]
    return list(map(_joined, zip(*telling)))


def _continued(left: str, cell: str) -> str:
    return cell or left


def _label_columns(grid: Grid, names: Sequence[str]) -> int:
    """How many columns label the rows: all without a heading, or one that holds text, identifiers or the names."""
    if count := next((column for column, name in enumerate(names) if not _UNNAMED.fullmatch(name)), 0):
        return count
    first = grid.cells[:, 0].tolist()
    identifies = IDENTIFIER.fullmatch(names[0]) and all(map(str.isalnum, first)) and len(set(first)) == len(first)
    return int(len(names) > 1 and bool(_starts_with_text(grid) or identifies or first == names[1:]))


def _starts_with_text(grid: Grid) -> bool:
    return grid.cells.shape[1] > 1 and is_text(grid.cells[:, 0])


def _may_be_labels(cells: Sequence[str]) -> bool:
    """Row numbers may have gaps, as in a subset of a data frame."""
    whole = all(cell.isascii() and cell.isdigit() and len(cell) < 19 for cell in cells)
    return is_text(cells) or (whole and all(int(upper) < int(lower) for upper, lower in pairwise(cells)))


def _joined(cells: Sequence[str]) -> str:
    return " ".join(" ".join(cells).split())
