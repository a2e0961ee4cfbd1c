"""Where the table starts and ends: below any titles, and above footnotes or a further table."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice, takewhile

from exactspca.errors import InputError
from exactspca.readers.layout.names import are_row_numbers_or_text
from exactspca.readers.layout.rows import SAMPLED_ROWS, Row, skipped
from exactspca.readers.spelling import is_number, is_text, is_word
from exactspca.wording import counted, listed


def first_table(rows: list[Row], word: str) -> tuple[list[Row], tuple[str, ...]]:
    """The rows above a blank line, a new title and the same header again, as in files of monthly and annual returns."""
    headers = [row.cells for row in rows[: 2 * SAMPLED_ROWS] if row.filled > 1 and is_text(row.cells)]
    for end in (index for index in range(1, len(rows)) if rows[index].number > rows[index - 1].number + 1):
        text = list(takewhile(lambda row: is_text(row.cells), rows[end : end + SAMPLED_ROWS]))
        is_again = (
            len(text) > 1 and text[-1].cells in headers and any(row.cells == text[-1].cells for row in rows[:end])
        )
        if is_again and any(map(is_number, rows[end - 1].cells)):
            start = rows[end].number
            note = f"another table starts in {word} {start} and was left out; --skip-lines {start - 1} reads it"
            return rows[:end], (note,)
    return rows, ()


def trimmed(rows: list[Row], word: str) -> tuple[list[Row], tuple[str, ...]]:
    """The rows without titles and footnotes."""
    records = _records(rows, word)
    numeric = {column for row in records for column, cell in enumerate(row.cells) if is_number(cell)}
    start = _start(rows, records, _first_record(rows, records, numeric), word)
    end = _end(rows, records, numeric)
    notes = skipped("as a title", word, [row.number for row in rows[:start]])
    return rows[start:end], notes + skipped("as a footnote", word, [row.number for row in rows[end:]])


def _records(rows: Sequence[Row], word: str) -> list[Row]:
    """Some rows that surely belong to the table, from the last one up."""
    records = list(islice((row for row in reversed(rows) if any(map(is_number, row.cells))), 2 * SAMPLED_ROWS))
    if records:
        # The upper half might be titles or the header.
        return records[: (len(records) + 1) // 2]
    last = rows[-1]
    cause = f"the file holds no numbers ({word} {last.number} has {listed(last.cells, 3)})"
    if len(rows) == 1 or not any(character.isdigit() for cell in last.cells for character in cell):
        raise InputError(f"{cause}, only a header or other text; add the rows of the table")
    raise InputError(f"{cause}; check --delimiter")


def _first_record(rows: Sequence[Row], records: Sequence[Row], numeric: set[int]) -> int:
    """The index of the first row that has no words where the records have numbers, or beyond them."""
    reach = max(len(row.cells) for row in records)

    def is_foreign(row: Row) -> bool:
        words = [column for column, cell in enumerate(row.cells) if is_word(cell)]
        return len(words) == row.filled == 1 or any(column in numeric or column >= reach for column in words)

    # Above a header, "Year, 2020" is a title even if it could be a labelled row.
    preamble = list(takewhile(lambda row: any(map(is_word, row.cells)), rows[:SAMPLED_ROWS]))
    header = next((index for index, row in enumerate(preamble) if row.filled > 1 and is_text(row.cells)), 0)
    if any(row.filled >= preamble[header].filled for row in preamble[:header]):
        header = 0
    return next((index for index in range(header, len(rows)) if not is_foreign(rows[index])), len(rows) - 1)


def _start(rows: Sequence[Row], records: Sequence[Row], first: int, word: str) -> int:
    """The index of the row above the first record that fits best as a header, or else of that record."""
    below = [*rows[first : first + SAMPLED_ROWS], *records]
    width, length = max(row.extent for row in below), max(len(row.cells) for row in below)
    columns = max(row.filled for row in below)
    one_feature = columns == 2 and are_row_numbers_or_text([row.cells[0] for row in rows[first:]])

    def fits(index: int) -> bool:
        row = rows[index]
        # A header may be one cell short, but such a row with numbers and a blank line below is a title.
        least = width if any(map(is_number, row.cells)) and rows[index + 1].number > row.number + 1 else width - 1
        enough = row.filled > 1 or columns == 1 or (one_feature and index == first - 1)
        return least <= row.extent <= length and enough

    def rank(index: int) -> tuple[bool, bool, int, int]:
        row = rows[index]
        blanks_above = row.number - index
        return not any(map(is_number, row.cells)), row.extent >= width, blanks_above, -index

    if fitting := list(filter(fits, range(first))):
        return max(fitting, key=rank)
    above = rows[first - 1]
    if first and above.number + 1 == rows[first].number and above.filled > max(columns // 2, 1):
        raise InputError(
            f"{word} {above.number} has {counted(above.filled, 'cell')} but the rows below have {width}; "
            f"give one name for each column, in quotes if need be, or pass --skip-lines {above.number}"
        )
    return first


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
