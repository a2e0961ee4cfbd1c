"""Delimited text: lines, comments, the delimiter and quotes."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from exactspca.errors import InputError
from exactspca.exact.matrices import MAX_ENTRIES, require_size
from exactspca.readers.dialect import WHITESPACE, Dialect
from exactspca.readers.grid import Grid
from exactspca.readers.layout import lay_out
from exactspca.readers.layout.rows import Row, skipped
from exactspca.readers.spelling import is_number, is_text
from exactspca.wording import quoted

MAX_LINES = 5_000_000

Line = tuple[int, str]

_DELIMITERS = "\t;|,"
_SAMPLED_LINES = 12
_SAMPLED_LENGTH = 2000
_COUNTED_AT_ONCE = 2**20
# Excel writes its errors as #N/A, #DIV/0! and so on: those lines are data.
_COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?])|%(?=[%\s]|$)|//)[#%]*")
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?', re.IGNORECASE)
# Only ASCII blanks separate: a no-break space may group digits.
_TOKEN = re.compile(r'"((?:[^"\\]|\\.|"")*)"(?!\S)|(\S+)', re.ASCII)
_SPACED_THOUSANDS = re.compile(r"\S?[0-9]{1,3}(?: [0-9]{3})+(?:[.,][0-9]+)?")


def numbered_lines(text: str) -> list[Line]:
    """Lines with any ends. Unlike str.splitlines, this does not break at characters that may be part of a name."""
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > MAX_LINES:
        raise InputError(f"the file has more than {MAX_LINES:,} lines; give fewer rows, or an .npy file")
    return list(enumerate(text.split("\n"), 1))


def text_grid(lines: Sequence[Line], dialect: Dialect) -> Grid:
    delimiter = dialect.delimiter
    if lines and (declared := _DECLARED_DELIMITER.fullmatch(lines[0][1])):
        delimiter, lines = delimiter or Dialect(delimiter=declared[1]).delimiter, lines[1:]
    comments = {number: line[mark.end() :] for number, line in lines if (mark := _COMMENT.match(line))}
    lines = [line for line in lines if line[0] not in comments]
    delimiter = delimiter or _find_delimiter([line for _, line in lines if line.strip()], dialect.decimal)
    rows = list(split_lines(lines, delimiter))
    grid = lay_out(rows, dialect, "line")
    if grid.columns.names is None and dialect.header is not False:
        # numpy.savetxt writes the header as a comment, and some headers just start with "#".
        number = grid.rows.numbers[0] - 1
        if number in comments and (header := _commented_header(number, comments[number], delimiter, rows)):
            rows = [header, *(row for row in rows if row.number > number)]
            grid = lay_out(rows, replace(dialect, header=True), "line")
            grid = grid.noted(f"the comment in line {number} was taken for the names of the columns")
            del comments[number]
    # Comments above the table are routine. Within it, or full of numbers, they may be rows that begin with "#".
    first = grid.rows.numbers[0]
    doubtful = [number for number, line in comments.items() if number > first or _has_numbers(line, delimiter)]
    grid = grid.noted(*skipped("as a comment", "line", doubtful))
    return replace(grid, delimiter=delimiter)


def _commented_header(number: int, comment: str, delimiter: str, rows: Sequence[Row]) -> Row | None:
    cells = _cells(comment, delimiter)
    width = next(len(row.cells) for row in rows if row.number > number)
    return Row(number, cells) if len(cells) == width > 1 and is_text(cells) and all(cells[1:]) else None


def _has_numbers(line: str, delimiter: str) -> bool:
    cells = _cells(line[:_SAMPLED_LENGTH], delimiter)
    return 2 * sum(map(is_number, cells)) >= len(cells) > 1


def _find_delimiter(lines: list[str], decimal: str | None) -> str:
    """The delimiter that leaves the most digits in cells that are numbers."""
    step = max(len(lines) // _SAMPLED_LINES, 1)
    sample = [line[:_SAMPLED_LENGTH] for line in lines[:0:-step] + lines[:1]]

    def digits(delimiter: str) -> int:
        rows = (_cells(line, delimiter) for line in sample)
        return sum(sum(map(str.isdigit, cell)) for row in rows if len(row) > 1 for cell in row if is_number(cell))

    scores = {delimiter: digits(delimiter) for delimiter in _DELIMITERS}
    if decimal == "," and not any('"' in line for line in sample):
        del scores[","]
    best = max(scores, key=scores.__getitem__)
    if not scores[best]:
        # A single column, whose name may hold spaces, or numbers between spaces.
        return (
            WHITESPACE if any(len(_cells(line, WHITESPACE)) > 1 for line in sample[:-1] or sample) else _absent(sample)
        )
    # Splitting "0,5 1,5" at commas, or a mixture of tabs and spaces at tabs, leaves several numbers in a cell.
    cells = (cell for line in sample for cell in _cells(line, best))
    only_in_titles = 2 * sum(best in line for line in sample) < len(sample)
    if (only_in_titles or (best in ",\t" and any(map(_holds_several, cells)))) and digits(WHITESPACE) > scores[best]:
        return WHITESPACE
    if best == "," and decimal is None and "," not in lines[0] and not is_number(lines[0].strip()):
        body = [line.strip() for line in sample[:-1]]
        if all(re.fullmatch(r"[-+]?[0-9]+,[0-9]+", line) for line in body):
            raise InputError(
                f"{quoted(body[-1])} may be one number or two; pass --decimal , for one or --delimiter , for two"
            )
    return best


def _absent(sample: Sequence[str]) -> str:
    """A delimiter for lines that are not to be split, unless they all share one."""
    shared = [delimiter for delimiter in "\t;|" if all(delimiter in line for line in sample)]
    return shared[0] if shared else "\t"


def _holds_several(cell: str) -> bool:
    parts = cell.split(WHITESPACE)
    return len(parts) > 1 and all(map(is_number, filter(None, parts))) and not _SPACED_THOUSANDS.fullmatch(cell)


def _cells(line: str, delimiter: str) -> list[str]:
    """The cells of one line, whatever its quotes."""
    if delimiter != WHITESPACE:
        cells = next(csv.reader([line[: csv.field_size_limit()]], delimiter=delimiter, skipinitialspace=True), [])
        return list(map(str.strip, cells))
    if '"' not in line and line.isascii():
        return line.split()
    return [bare or inner.replace('""', '"').replace('\\"', '"').strip() for inner, bare in _TOKEN.findall(line)]


def split_lines(lines: Sequence[Line], delimiter: str) -> Iterator[Row]:
    _require_few_cells(lines, delimiter)
    remaining = iter(lines)
    for number, line in remaining:
        if delimiter == WHITESPACE:
            cells = _cells(line, delimiter)
        elif '"' in line:
            cells = _quoted_cells(number, line, remaining, delimiter)
        else:
            cells = list(map(str.strip, line.split(delimiter))) if line.strip(WHITESPACE) else []
        yield Row(number, cells, '"' in line and line.count('"') >= 2 * (len(cells) - cells.count("")))


def _require_few_cells(lines: Sequence[Line], delimiter: str) -> None:
    """Count the cells before making them, since each takes some fifty bytes."""
    if sum(len(line) for _, line in lines) <= MAX_ENTRIES:
        return
    if delimiter != WHITESPACE:
        require_size(sum(line.count(delimiter) + 1 for _, line in lines if line))
        return
    text, cells = "\n".join(line for _, line in lines), 0
    for start in range(0, len(text), _COUNTED_AT_ONCE):
        blank = np.frombuffer(text[start : start + _COUNTED_AT_ONCE + 1].encode(errors="replace"), np.uint8) <= ord(" ")
        cells += int(np.count_nonzero(blank[:-1] > blank[1:]))
        require_size(cells)


def _quoted_cells(number: int, line: str, remaining: Iterator[Line], delimiter: str) -> list[str]:
    """The cells of a record that may go on in the following lines."""
    unclosed = InputError(f"line {number}: a quote is not closed; close or delete it")

    def record() -> Iterator[str]:
        yield line + "\n"
        for _, following in remaining:
            # A stray quote would otherwise swallow rows, up to the next stray quote.
            if '"' not in following and _has_numbers(following, delimiter):
                break
            yield following + "\n"
        raise unclosed

    try:
        return list(map(str.strip, next(csv.reader(record(), delimiter=delimiter, skipinitialspace=True))))
    except csv.Error:
        raise unclosed from None
