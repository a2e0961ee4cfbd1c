"""Does the first row hold names or numbers? The first rule that applies decides; where none can, the user is asked."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

from exactspca.errors import InputError
from exactspca.readers.grid import Grid
from exactspca.readers.layout.rows import SAMPLED_ROWS, Row
from exactspca.readers.spelling import IDENTIFIER, MISSING, counts_up, is_number, is_text, is_word, rough_value
from exactspca.wording import listed, quoted

_LABEL_HEADING = re.compile(r"names?|labels?|genes?|features?|variables?|country|date|time|year", re.IGNORECASE)
_YEAR = re.compile(r"(18|19|20)[0-9]{2}")
_WHOLE = re.compile(r"-?[0-9]{1,18}")

# The answer, and a note with the reason where that is not plain.
Verdict = tuple[bool, tuple[str, ...]]
_NAMES: Verdict = True, ()
_NUMBERS: Verdict = False, ()


class _FirstRow:
    """What the rules go by."""

    def __init__(self, grid: Grid, rows: Sequence[Row], short: bool) -> None:
        self.grid, self.short, self.place = grid, short, grid.rows.place(0)
        self.cells, self.first_column = grid.cells[0].tolist(), grid.cells[1:, 0].tolist()
        below = grid.cells[1 : SAMPLED_ROWS + 1].tolist()
        self.numeric_columns = [column for column, cells in enumerate(zip(*below)) if not is_text(cells)]
        self.word_columns = [column for column in self.numeric_columns if is_word(self.cells[column])]
        number_columns = [column for column in self.numeric_columns if is_number(self.cells[column])]
        # The row's numbers, and what is under them.
        self.numbers = [self.cells[column] for column in number_columns]
        self.below = [[row[column] for column in number_columns] for row in below]
        self.whole = all(map(_WHOLE.fullmatch, self.numbers))
        self.distinct = len(set(self.numbers)) == len(self.numbers)
        self.alone_is_quoted = rows[0].quoted and not any(row.quoted for row in rows[1 : SAMPLED_ROWS + 1])

        labels = self.first_column
        self.above_labels = is_text(labels) or (counts_up(labels) and len(labels) > 1)
        # An empty corner is either above the row labels or a missing value.
        self.cornered = not self.cells[0] and all(self.cells[1:]) and self.distinct and len(set(labels)) == len(labels)
        self.cornered &= self.above_labels or all(map(_WHOLE.fullmatch, labels))

    def taken_for_names(self, reason: str) -> Verdict:
        return True, (f"{self.place} was taken for the header, {reason}; if it is none, pass --no-header",)


def is_header(grid: Grid, rows: Sequence[Row], short: bool) -> Verdict:
    """For a grid that still has its first row. `short` says that this row lacks one cell."""
    if len(grid.cells) == 1:
        return _NUMBERS
    first = _FirstRow(grid, rows, short)
    return next(filter(None, (rule(first) for rule in _RULES)), _NUMBERS)


def _has_no_numbers(first: _FirstRow) -> Verdict | None:
    return None if any(map(is_number, first.cells)) else (bool(first.word_columns), ())


def _repeats_the_row_labels(first: _FirstRow) -> Verdict | None:
    names, corner = (first.cells[:-1], first.cells[-1]) if first.short else (first.cells[1:], first.cells[0])
    if names != first.first_column or is_number(corner):
        return None
    # The first row of any symmetric matrix repeats its first column, so that alone does not make it names.
    if first.above_labels or any(map(is_word, names)):
        return _NAMES
    # As covariances, such names would need a variance in the corner that dwarfs the others.
    variances = map(rough_value, first.grid.cells[1:, 1:].diagonal())
    if first.distinct and len(names) > 1 and max(map(rough_value, names)) > 3 * max(variances):
        return first.taken_for_names("since it repeats the labels of the rows")
    return None


def _is_as_pandas_prints_it(first: _FirstRow) -> Verdict | None:
    numbered = counts_up(first.cells[:-1]) and len(first.cells) > 2
    return _NAMES if first.short and first.above_labels and numbered and first.grid.cells[1:, -1].all() else None


def _has_an_empty_corner(first: _FirstRow) -> Verdict | None:
    numbered = counts_up(first.cells[1:]) and len(first.cells) > 2
    return _NAMES if first.cornered and (first.above_labels or numbered) else None


def _alone_is_quoted(first: _FirstRow) -> Verdict | None:
    # A comma needs quotes even in a number.
    if first.alone_is_quoted and first.numbers and first.distinct and not any("," in cell for cell in first.numbers):
        return first.taken_for_names("since it alone is marked as text")
    return None


def _mixes_words_and_numbers(first: _FirstRow) -> Verdict | None:
    if not (words := first.word_columns):
        return None
    if len(words) > len(first.numbers) and first.whole and first.distinct:
        return first.taken_for_names("although some names are numbers")
    raise InputError(
        f"{first.grid.place(0, words[0])}: {quoted(first.cells[words[0]])} is not a number, but others in that row "
        "are; correct it, or pass --header if the row holds names"
    )


def _cannot_be_names(first: _FirstRow) -> Verdict | None:
    is_symmetric = first.cells == first.grid.cells[:, 0].tolist()
    return _NUMBERS if len(first.numbers) < 2 or not first.distinct or is_symmetric else None


def _numbers_a_symmetric_matrix(first: _FirstRow) -> Verdict | None:
    rest = first.grid.cells[1:]
    is_square = len(rest) == rest.shape[1] > 2
    if is_square and counts_up(first.cells) and all(a[:8] == b[:8] for a, b in zip(rest[0], rest[:, 0])):
        return first.taken_for_names("since it numbers the columns of a symmetric matrix")
    return None


def _might_be_names(first: _FirstRow) -> Verdict | None:
    corner = first.cells[0]
    headed = 0 not in first.numeric_columns and (IDENTIFIER.fullmatch(corner) or _LABEL_HEADING.fullmatch(corner))
    if headed or (first.cornered and first.whole) or _stands_out(first.numbers, first.below):
        raise InputError(
            f"{first.place} ({listed(first.cells, 3)}) may hold names or numbers; pass --header or --no-header"
        )
    return None


def _counts_up(first: _FirstRow) -> Verdict | None:
    if counts_up(first.numbers) and (len(first.numbers) > 2 or first.numbers[0] == "0"):
        return False, (f"{first.place} was read as numbers; if it numbers the columns, pass --header",)
    return None


_RULES = (
    _has_no_numbers,
    _repeats_the_row_labels,
    _is_as_pandas_prints_it,
    _has_an_empty_corner,
    _alone_is_quoted,
    _mixes_words_and_numbers,
    _cannot_be_names,
    _numbers_a_symmetric_matrix,
    _might_be_names,
    _counts_up,
)


def _stands_out(names: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether a row looks like years, positions, codes or wavelengths, while the rows below do not."""
    if all(map(_YEAR.fullmatch, names)):
        return not all(map(_YEAR.fullmatch, below[0]))
    fractional = all(any(cell not in MISSING and not _WHOLE.fullmatch(cell) for cell in cells) for cells in zip(*below))
    if counts_up(names) and names[0] == "0" and (fractional or len(names) > 3):
        return True
    if fractional and len(below) > 2 and all(map(_is_large_code, names, zip(*below))):
        return True
    steps = _steps(names)
    if len(steps) == 1 and len(names) > (3 if fractional else 4):
        return len(_steps(below[0])) != 1
    return len(names) >= 10 and _is_monotonic(steps) and not any(_is_monotonic(_steps(row)) for row in below)


def _is_large_code(name: str, below: Sequence[str]) -> bool:
    sizes = [abs(rough_value(cell)) for cell in below if cell not in MISSING]
    return _WHOLE.fullmatch(name) is not None and all(int(name) > 10 * size for size in sizes)


def _steps(cells: Sequence[str]) -> set[float]:
    try:
        values = [float(cell.replace(",", ".")) for cell in cells]
    except ValueError:
        return set()
    return {float(f"{right - left:.6g}") for left, right in pairwise(values)}


def _is_monotonic(steps: set[float]) -> bool:
    return bool(steps) and (min(steps) > 0 or max(steps) < 0)
